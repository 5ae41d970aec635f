// A run that the user follows: faults and notes are reported as they come, and GDB may stop the machine.

import type { Host } from "../../builder/index.js";
import {
  describeMissing,
  type GdbStub,
  type Hang,
  type Outcome,
  ScreenOnlyWatch,
  type SystemView,
  stopsKernel,
  type Terminal,
  type TerminalStep,
  type UserFault,
  watchFaults,
} from "../../inspector/index.js";
import type { Explainer } from "./explainer.js";
import type { Strides } from "./shell-driver.js";

/** Carries GDB's traffic, and calls `LiveRun.wake` after each piece. */
export interface GdbConnection {
  /** That of the latest GDB. The machine waits for the first. */
  stub?: GdbStub;
  close(exitCode: number): void;
}

export interface InteractOptions {
  /** In guest seconds since power-on. */
  readonly timeout?: number;
  /** Runs the machine a little. Default: `Terminal.step`. */
  readonly step?: () => TerminalStep;
  /** The run goes on after this kind of hang, since a kernel may have a key that kills a program. */
  readonly onHang: (lines: readonly string[], hang: Hang) => void;
}

/** In guest seconds. */
const STRIDE_WITH_GDB = 0.01;
/** Timers overflow at 2^31 ms. */
const LONGEST_SLEEP_MS = 3_600_000;

export class LiveRun {
  /** How the user can see the screen; undefined once they have seen it. */
  screenAdvice: string | undefined = "Run with --screen to see it.";
  gdb: GdbConnection | undefined;
  /** Whether a program's fault has been explained. */
  sawFault = false;
  private readonly faults: UserFault[] = [];
  private readonly screenOnly: ScreenOnlyWatch;
  private missingReported = 0;
  private explainer: Explainer | undefined;
  private hasQuit = false;
  /** Ends the wait for an idle guest or for GDB. Call it after each key. */
  wake = (): void => {};

  /** The machine must not have run yet. */
  constructor(
    private readonly clock: Host["clock"],
    readonly view: SystemView,
    private readonly report: (lines: readonly string[], topic: "fault" | "note") => void,
  ) {
    this.screenOnly = new ScreenOnlyWatch(view.machine);
    watchFaults(view.machine, (fault) => {
      this.faults.push(fault);
      view.machine.requestStop();
    });
  }

  /** For `ShellDriver`; undefined for its usual one. */
  get stride(): number | undefined {
    return this.gdb && STRIDE_WITH_GDB;
  }

  get counts(): { instructions: number; userInstructions: number; guestSeconds: number } {
    const { instructions, userInstructions, guestSeconds } = this.view.machine;
    return { instructions, userInstructions, guestSeconds };
  }

  get heldByGdb(): boolean {
    return this.gdb !== undefined && (this.gdb.stub?.state ?? "halted") === "halted";
  }

  /** Call before the machine first runs and after each run. Resolves to whether it is to run on. */
  async poll(): Promise<boolean> {
    this.reportNotes(false);
    // A fault whose handler could not be entered has shut the CPU down, and is reported as part of the triple fault.
    for (const fault of this.faults.splice(0).filter(({ cpu }) => this.view.machine.status(cpu) !== "offline")) {
      const { lines, news } = (await this.loadExplainer()).fault(fault);
      if (news.length > 0) this.report(news, "fault");
      this.sawFault = true;
      this.gdb?.stub?.faulted(fault, lines);
    }
    this.gdb?.stub?.review();
    if (this.gdb) await this.clock.nextTurn();
    while (this.heldByGdb && !this.hasQuit) await this.sleep(Infinity);
    return !this.hasQuit && this.gdb?.stub?.state !== "killed";
  }

  /** Runs a boot or a command to its end. */
  async complete(strides: Strides, betweenStrides?: () => Promise<void>): Promise<Outcome> {
    for (let next = strides.next(); ; next = strides.next()) {
      if (next.done) return next.value;
      if (!(await this.poll())) return { kind: "stopped" };
      await betweenStrides?.();
    }
  }

  /** Runs the machine in real time for a person at the terminal, until they quit or the kernel stops. */
  async interact(terminal: Terminal, options: InteractOptions): Promise<Outcome> {
    const { timeout = Infinity, step = () => terminal.step(), onHang } = options;
    while (await this.poll()) {
      if (terminal.machine.guestSeconds >= timeout) return { kind: "timeout", seconds: timeout };
      const result = step();
      if (result.kind !== "busy" && result.kind !== "idle") return result;
      const hang = terminal.findHang();
      if (hang && stopsKernel(hang)) return { kind: "deadlock", hang };
      if (hang) onHang(await this.explain({ kind: "deadlock", hang }), hang);
      await (result.kind === "busy" ? this.clock.nextTurn() : this.sleep(result.seconds));
    }
    return { kind: "done" };
  }

  quit(): void {
    this.hasQuit = true;
    this.wake();
  }

  async untilQuit(): Promise<void> {
    while (!this.hasQuit) await this.sleep(Infinity);
  }

  /** On hardware that the machine lacks, and text that only the screen has. `final` tells that the guest has stopped. */
  reportNotes(final: boolean): void {
    const { view } = this;
    const missing = view.machine.missingHardware;
    while (this.missingReported < missing.length)
      this.report(describeMissing(view, missing[this.missingReported++]), "note");
    const lines = this.screenAdvice && this.screenOnly.check(final);
    const headline = "note: the kernel wrote text to the CGA screen that it did not send to the serial port.";
    if (lines) this.report([`${headline} ${this.screenAdvice}`, ...lines.map((line) => `  | ${line}`)], "note");
  }

  /** Any notes come first, since missing hardware may be the cause. */
  async explain(outcome: Outcome): Promise<string[]> {
    this.reportNotes(true);
    return (await this.loadExplainer()).outcome(outcome);
  }

  /** Lets GDB look at a machine that has failed, until it continues or leaves. */
  async debugFailure(outcome: Outcome, explanation: readonly string[]): Promise<void> {
    this.gdb?.stub?.crashed("cpu" in outcome ? outcome.cpu : this.view.machine.currentCpu, explanation);
    await this.poll();
  }

  private sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.hasQuit ? 0 : Math.min(seconds * 1000, LONGEST_SLEEP_MS));
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private async loadExplainer(): Promise<Explainer> {
    this.explainer ??= new (await import("./explainer.js")).Explainer(this.view);
    return this.explainer;
  }
}
