// The machine's side of the interface: runs the guest from its boot to the user's quitting, and serves requests.

import { LiveRun, machineHardware, type Pace, Pacer, symbolSources, ViewBuilder } from "../../../api/index.js";
import { nodeHost } from "../../../api/node/index.js";
import { Machine, type MemoryDisk } from "../../../emulator/index.js";
import {
  consoleRoom,
  type Hang,
  type Outcome,
  SystemView,
  Terminal,
  type TerminalStep,
} from "../../../inspector/index.js";
import { attachDisks } from "../../machine/disks.js";
import { startTrace } from "../../machine/trace.js";
import { ExitCode } from "../../output/exit-code.js";
import type { Notice, Report, Request, TuiEnd, TuiOptions } from "../protocol.js";
import { Reporter } from "./reporter.js";
import { ScreenSender } from "./screen-sender.js";

/** The guest waits while the console has this much output still to take in, which bounds the memory used. */
const MOST_UNCONSUMED = 1 << 18;
const EXPLANATIONS_KEPT = 16;

export class Server {
  private readonly fileSystem: MemoryDisk;
  private readonly live: LiveRun;
  private readonly terminal: Terminal;
  private readonly pacer: Pacer;
  private readonly reporter: Reporter;
  private readonly screen: ScreenSender;
  private readonly notes: (readonly string[])[] = [];
  private readonly explanations: string[] = [];
  private unconsumed = 0;

  constructor(
    private readonly options: TuiOptions,
    private readonly send: (report: Report) => void,
  ) {
    const { cpus, seed, engine } = options;
    const disks = attachDisks(options.disks);
    this.fileSystem = disks[1];
    const machine = new Machine({ cpus, seed, engine, ...machineHardware(disks, options.disks.hardware) });
    const view = new SystemView(machine, symbolSources(options.disks));
    this.live = new LiveRun(nodeHost.clock, view, (lines, topic) =>
      topic === "note" ? this.note(lines) : this.explain({ title: "Program fault", lines }),
    );
    const onOutput = (bytes: Uint8Array): void => {
      this.unconsumed += bytes.length;
      send({ kind: "output", bytes });
    };
    const room = (): number => consoleRoom(view);
    this.terminal = new Terminal(machine, onOutput, room, () => view);
    const views = new ViewBuilder(view);
    this.pacer = new Pacer(this.terminal, views.schedule);
    this.reporter = new Reporter(views, () => this.pace, send);
    this.screen = new ScreenSender(machine, send);
    this.live.screenAdvice = "Press Ctrl-A v, or run with --screen, to see it.";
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
      if (this.congested) this.live.wake();
      this.unconsumed -= request.bytes;
    } else {
      if (request.kind === "keys") this.terminal.type(request.bytes);
      else if (request.kind === "keyboard") this.terminal.press(request.text);
      else if (request.control === "quit") this.live.quit();
      else {
        this.pacer.control(request.control);
        this.reporter.prompt();
      }
      this.live.wake();
    }
  }

  /** With a `prelude`, the machine is paused where that leaves it. */
  async serve(prelude?: (machine: Machine) => Notice): Promise<TuiEnd> {
    const { live, explanations } = this;
    const { trace, gdb, timeout } = this.options;
    const finishTrace = trace === undefined ? undefined : startTrace(trace, live.view);
    if (gdb) {
      const lines = await (await import("../../machine/gdb-server.js")).listenForGdb(live, gdb);
      this.send({ kind: "print", text: `xv6ts: ${lines.join("\n")}` });
      await live.poll();
    }
    this.send({ kind: "ready" });
    if (prelude) {
      const notice = prelude(live.view.machine);
      this.terminal.flush();
      this.pacer.control("pause");
      this.send({ kind: "notice", notice });
    }
    this.reporter.review();
    const options = { timeout, step: this.step.bind(this), onHang: this.showHang.bind(this) };
    const outcome = await live.interact(this.terminal, options).finally(finishTrace);
    const failed = outcome.kind !== "done" && outcome.kind !== "power-off";
    if (failed) await this.showFailure(outcome);
    live.gdb?.close(failed ? ExitCode.guestFailed : ExitCode.done);
    const notes = this.notes.map((lines) => `xv6ts: ${lines.join("\n")}`);
    return { outcome, notes, counts: live.counts, fileSystem: this.fileSystem.bytes, explanations };
  }

  private get congested(): boolean {
    return this.unconsumed > MOST_UNCONSUMED;
  }

  private get pace(): Pace {
    const { pace } = this.pacer;
    return this.live.heldByGdb && pace.state !== "crashed" ? { ...pace, state: "debugged" } : pace;
  }

  private showHang(lines: readonly string[], hang: Hang): void {
    // A long computation is silent too, so that is no failure to repeat at the end.
    if (hang.kind === "silent") this.send({ kind: "notice", notice: { title: "No output", lines } });
    else this.explain({ title: hang.proved ? "Deadlock" : "No progress", lines });
  }

  private step(): TerminalStep {
    const { pacer, reporter } = this;
    const before = pacer.pace;
    const step: TerminalStep = this.congested ? { kind: "idle", seconds: Infinity } : pacer.advance();
    this.screen.review();
    if (pacer.pace === before) reporter.review();
    else reporter.prompt();
    return step;
  }

  /** A crashed machine stays to be looked at. A time limit is for ending the run, so it does. */
  private async showFailure(outcome: Outcome): Promise<void> {
    const lines = await this.live.explain(outcome);
    const pid = "cpu" in outcome ? this.live.view.pidOn(outcome.cpu) || undefined : undefined;
    this.explain({ title: "The kernel has stopped", lines, pid });
    if (outcome.kind === "timeout") return;
    this.pacer.crash();
    this.reporter.prompt();
    await this.live.debugFailure(outcome, lines);
    await this.live.untilQuit();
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
    if (shown) this.live.screenAdvice = undefined;
  }
}
