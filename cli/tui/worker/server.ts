// The machine's side of the interface: runs the guest from its boot to the user's quitting, and serves requests.

import { setImmediate as nextTurn } from "node:timers/promises";
import { equipment } from "../../../api/index.js";
import { Machine, type MemoryDisk } from "../../../emulator/index.js";
import { consoleRoom, type Outcome, type SystemView, stopsKernel, Terminal } from "../../../inspector/index.js";
import { ExitCode } from "../../output/exit-code.js";
import { attachDisks } from "../../run/disks.js";
import { IdleSleep } from "../../run/idle-sleep.js";
import { Supervisor } from "../../run/supervisor.js";
import { startTrace } from "../../run/trace.js";
import type { Notice, Pace, Report, Request, TuiEnd, TuiOptions } from "../protocol.js";
import { Pacer } from "./pacer.js";
import { Reporter } from "./reporter.js";
import { ScreenSender } from "./screen-sender.js";
import { Survey } from "./survey.js";

/** The guest waits while the console has this much output still to take in, which bounds the memory used. */
const MOST_UNCONSUMED = 1 << 18;
const EXPLANATIONS_KEPT = 16;

export class Server {
  private readonly machine: Machine;
  private readonly fileSystem: MemoryDisk;
  private readonly view: SystemView;
  private readonly supervisor: Supervisor;
  private readonly terminal: Terminal;
  private readonly pacer: Pacer;
  private readonly reporter: Reporter;
  private readonly screen: ScreenSender;
  private readonly notes: (readonly string[])[] = [];
  private readonly explanations: string[] = [];
  private unconsumed = 0;
  private quit = false;
  private readonly idleSleep = new IdleSleep();

  constructor(
    private readonly options: TuiOptions,
    private readonly send: (report: Report) => void,
  ) {
    const { cpus, seed, engine } = options;
    const { built: _, ...images } = options.disks;
    const disks = attachDisks(images);
    this.fileSystem = disks[1];
    this.machine = new Machine({ cpus, seed, engine, ...equipment(disks, images.hardware) });
    this.supervisor = new Supervisor(this.machine, options.disks, (topic, lines) => {
      if (topic === "gdb") send({ kind: "print", text: `xv6ts: ${lines.join("\n")}` });
      else if (topic === "note") this.note(lines);
      else this.explain({ title: "Program fault", lines });
    });
    this.view = this.supervisor.view;
    const onOutput = (bytes: Uint8Array): void => {
      this.unconsumed += bytes.length;
      send({ kind: "output", bytes });
    };
    this.terminal = new Terminal(
      this.machine,
      onOutput,
      () => consoleRoom(this.view),
      () => this.view,
    );
    const survey = new Survey(this.view);
    this.pacer = new Pacer(this.terminal, survey.schedule);
    this.reporter = new Reporter(survey, () => this.pace, send);
    this.screen = new ScreenSender(this.machine, send);
    this.supervisor.hardware.screenAdvice = "Press Ctrl-A v, or run with --screen, to see it.";
    this.showScreen(options.screen !== undefined);
    const { input = "" } = options;
    if (options.screen) this.terminal.press(input);
    else this.terminal.type(Buffer.from(input));
  }

  receive(request: Request): void {
    if (request.kind === "focus") {
      this.showScreen(request.focus.screen ?? false);
      this.reporter.prompt(request.focus);
    } else if (request.kind === "drawn") this.reporter.drawn(request.restMs);
    else if (request.kind === "consumed") {
      if (this.congested) this.idleSleep.wake();
      this.unconsumed -= request.bytes;
    } else {
      if (request.kind === "keys") this.terminal.type(request.bytes);
      else if (request.kind === "keyboard") this.terminal.press(request.text);
      else if (request.control === "quit") {
        this.quit = true;
        this.supervisor.abandon();
      } else {
        this.pacer.control(request.control);
        this.reporter.prompt();
      }
      this.idleSleep.wake();
    }
  }

  /** With a `prelude`, the machine is paused where that leaves it. */
  async serve(prelude?: (machine: Machine) => Notice): Promise<TuiEnd> {
    const { machine, supervisor, explanations } = this;
    const { trace, disks, gdb } = this.options;
    const finishTrace = trace === undefined ? undefined : startTrace(trace, machine, disks);
    if (gdb) {
      await supervisor.listenForGdb(gdb);
      await supervisor.attend();
    }
    this.send({ kind: "ready" });
    if (prelude) {
      const notice = prelude(machine);
      this.terminal.flush();
      this.pacer.control("pause");
      this.send({ kind: "notice", notice });
    }
    const outcome = await this.run().finally(finishTrace);
    const failed = outcome.kind !== "done" && outcome.kind !== "power-off";
    if (failed) await this.showFailure(outcome);
    supervisor.close(failed ? ExitCode.guestFailed : ExitCode.done);
    const { instructions, userInstructions, guestSeconds } = machine;
    const counts = { instructions, userInstructions, guestSeconds };
    const notes = this.notes.map((lines) => `xv6ts: ${lines.join("\n")}`);
    return { outcome, notes, counts, fileSystem: this.fileSystem.bytes, explanations };
  }

  private get congested(): boolean {
    return this.unconsumed > MOST_UNCONSUMED;
  }

  private get pace(): Pace {
    const { pace } = this.pacer;
    return this.supervisor.heldByGdb && pace.state !== "crashed" ? { ...pace, state: "debugged" } : pace;
  }

  private async run(): Promise<Outcome> {
    const { machine, supervisor, pacer, reporter } = this;
    const { timeout = Infinity } = this.options;
    reporter.review();
    while ((await supervisor.attend()) && !this.quit) {
      if (machine.guestSeconds >= timeout) return { kind: "timeout", seconds: timeout };
      const before = pacer.pace;
      const step = this.congested ? undefined : pacer.advance();
      this.screen.review();
      if (step && step.kind !== "busy" && step.kind !== "idle") return step;
      const hang = this.terminal.findHang();
      if (hang && stopsKernel(hang)) return { kind: "deadlock", hang };
      if (hang) {
        const lines = await supervisor.explain({ kind: "deadlock", hang });
        // A long computation is silent too, so that is no failure to repeat at the end.
        if (hang.kind === "silent") this.send({ kind: "notice", notice: { title: "No output", lines } });
        else this.explain({ title: hang.proved ? "Deadlock" : "No progress", lines });
      }
      if (pacer.pace === before) reporter.review();
      else reporter.prompt();
      await (step?.kind === "busy" ? nextTurn() : this.sleep(step?.seconds ?? Infinity));
    }
    return { kind: "done" };
  }

  /** A crashed machine stays to be looked at. A time limit is for ending the run, so it does. */
  private async showFailure(outcome: Outcome): Promise<void> {
    const lines = await this.supervisor.explain(outcome);
    const pid = "cpu" in outcome ? this.view.pidOn(outcome.cpu) || undefined : undefined;
    this.explain({ title: "The kernel has stopped", lines, pid });
    if (outcome.kind === "timeout") return;
    this.pacer.crash();
    this.reporter.prompt();
    await this.supervisor.showGdb(outcome, lines);
    while (!this.quit) await this.sleep(Infinity);
  }

  /** On the screen now, and again when the terminal has been restored. */
  private explain(notice: Notice): void {
    if (this.explanations.push(`xv6ts: ${notice.lines.join("\n")}`) > EXPLANATIONS_KEPT) this.explanations.shift();
    this.send({ kind: "notice", notice: { ...notice, lines: [...this.notes.flat(), ...notice.lines] } });
  }

  /** A notice replaces the one before it, so each repeats the notes so far. */
  private note(lines: readonly string[]): void {
    this.notes.push(lines);
    this.send({ kind: "notice", notice: { title: "Hardware", lines: this.notes.flat() } });
  }

  private showScreen(shown: boolean): void {
    this.screen.want(shown);
    if (shown) this.supervisor.hardware.screenAdvice = undefined;
  }

  /** Keys and controls end a sleep early. */
  private sleep(seconds: number): Promise<void> {
    return this.idleSleep.take(this.quit ? 0 : seconds);
  }
}
