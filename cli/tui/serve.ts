// The machine's side of the interface, on a worker thread: runs the guest, and reports as fast as reports are taken.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { InputError } from "../../assembler/index.js";
import { Machine, type MemoryDisk } from "../../emulator/index.js";
import { describeOutcome, type Outcome, SystemView, Terminal } from "../../inspector/index.js";
import { attachDisks } from "../run/disks.js";
import { symbolSources } from "../run/symbols.js";
import { startTrace } from "../run/trace.js";
import type { Focus, Notice, Report, Request, TuiOptions, WorkerData } from "./protocol.js";
import { Pacer } from "./worker/pacer.js";
import { Survey } from "./worker/survey.js";

/** The guest waits while the console has this much output still to take in, which bounds the memory used. */
const MOST_UNCONSUMED = 1 << 18;
/** While nothing runs, a view is sent only to move the clock. */
const IDLE_VIEW_MS = 1000;
/** Views take at most this share of the machine's thread. */
const SURVEY_SHARE = 0.02;
const EXPLANATIONS_KEPT = 8;

/**
 * The body of a worker script. `prelude` is given the machine before it boots, and may run it to any point: the
 * interface then opens paused there, with the notice.
 */
export function serveTui<Data>(prelude?: (machine: Machine, data: Data) => Notice): void {
  const port = parentPort as MessagePort;
  const { options, data } = workerData as WorkerData<Data>;
  process.on("uncaughtException", (error) => {
    if (!(error instanceof InputError)) throw error;
    port.postMessage({ kind: "refused", diagnostics: error.diagnostics } satisfies Report);
  });
  const server = new Server(options, (report) => port.postMessage(report));
  if (prelude) server.pauseAfter((machine) => prelude(machine, data));
  port.on("message", (request: Request) => server.receive(request));
  server.turn();
}

class Server {
  private readonly machine: Machine;
  private readonly fileSystem: MemoryDisk;
  private readonly view: SystemView;
  private readonly terminal: Terminal;
  private readonly survey: Survey;
  private readonly pacer: Pacer;
  private readonly finishTrace: (() => void) | undefined;
  private readonly explanations: string[] = [];
  private focus: Focus = { timelineWidth: 0 };
  private unconsumed = 0;
  private cancelTurn = (): void => {};
  private ended = false;
  /** Times of `performance.now`: when the machine runs on, when the last view was sent, and when the next may be. */
  private resumeAt = 0;
  private viewedAt = -Infinity;
  private nextViewAt = 0;
  private surveyMs = 0;
  /** Whether the user is waiting to see what they did. */
  private viewWanted = true;
  private viewUndrawn = false;

  constructor(
    private readonly options: TuiOptions,
    private readonly send: (report: Report) => void,
  ) {
    const { cpus, seed, engine, trace } = options;
    const disks = attachDisks({ ...options.disks, built: undefined });
    this.fileSystem = disks[1];
    this.machine = new Machine({ cpus, seed, engine, disks });
    this.view = new SystemView(this.machine, symbolSources(options.disks));
    this.terminal = new Terminal(this.machine, (bytes) => {
      this.unconsumed += bytes.length;
      send({ kind: "output", bytes });
    });
    this.survey = new Survey(this.view);
    this.pacer = new Pacer(this.terminal, this.survey.schedule);
    this.finishTrace = trace === undefined ? undefined : startTrace(trace, this.machine, options.disks);
  }

  pauseAfter(prelude: (machine: Machine) => Notice): void {
    const notice = prelude(this.machine);
    this.terminal.flush();
    this.pacer.control("pause");
    this.send({ kind: "notice", notice });
  }

  receive(request: Request): void {
    if (request.kind === "keys") {
      this.terminal.type(request.bytes);
      this.resumeAt = 0;
    } else if (request.kind === "control") {
      if (request.control === "quit") this.end(this.pacer.fatal ?? { kind: "done" });
      else this.pacer.control(request.control);
      [this.resumeAt, this.viewWanted] = [0, true];
    } else if (request.kind === "focus") [this.focus, this.viewWanted] = [request.focus, true];
    else if (request.kind === "consumed") this.unconsumed -= request.bytes;
    else {
      this.viewUndrawn = false;
      this.nextViewAt = this.viewedAt + Math.max(request.restMs, this.surveyMs / SURVEY_SHARE);
    }
    this.cancelTurn();
    this.turnAfter(0);
  }

  /** Does what is due, and sleeps until more is. */
  turn(): void {
    const { machine, pacer } = this;
    const { timeout = Infinity } = this.options;
    const congested = (): boolean => this.unconsumed > MOST_UNCONSUMED;
    if (this.ended) return;
    if (!congested() && performance.now() >= this.resumeAt) {
      const before = pacer.pace;
      const seconds = pacer.advance();
      this.resumeAt = performance.now() + seconds * 1000;
      this.viewWanted ||= pacer.pace !== before;
    }
    if (pacer.fatal?.kind === "power-off" || pacer.fatal?.kind === "reset") this.end(pacer.fatal);
    else if (pacer.fatal) this.reportCrash(pacer.fatal);
    else if (machine.guestSeconds >= timeout) this.end({ kind: "timeout", seconds: timeout });
    if (this.ended) return;

    if (performance.now() >= this.viewDue) this.sendView();
    this.turnAfter(Math.min(this.viewDue, congested() ? Infinity : this.resumeAt) - performance.now());
  }

  private get viewDue(): number {
    if (this.viewUndrawn) return Infinity;
    if (this.viewWanted) return 0;
    if (this.pacer.pace.state === "paused" || this.pacer.fatal) return Infinity;
    const lively = this.survey.stale || this.pacer.pace.slowdown > 1;
    return lively ? this.nextViewAt : Math.max(this.nextViewAt, this.viewedAt + IDLE_VIEW_MS);
  }

  private turnAfter(ms: number): void {
    if (ms < 1) {
      const immediate = setImmediate(() => this.turn());
      this.cancelTurn = () => clearImmediate(immediate);
    } else if (ms !== Infinity) {
      const timer = setTimeout(() => this.turn(), Math.min(Math.ceil(ms), IDLE_VIEW_MS));
      this.cancelTurn = () => clearTimeout(timer);
    }
  }

  private sendView(): void {
    const start = performance.now();
    this.send({ kind: "view", view: this.survey.take(this.pacer.pace, this.focus) });
    this.viewedAt = performance.now();
    // The first look at a program reads its debug information, which says nothing of what the next will take.
    this.surveyMs = Math.min(this.viewedAt - start, 2 * this.surveyMs + 1);
    [this.viewUndrawn, this.viewWanted] = [true, false];
  }

  private crashReported = false;

  private reportCrash(outcome: Outcome): void {
    if (this.crashReported) return;
    this.crashReported = true;
    this.send({ kind: "notice", notice: { title: "Crash", lines: [describeOutcome(outcome)] } });
  }

  private end(outcome: Outcome): void {
    if (this.ended) return;
    this.ended = true;
    this.finishTrace?.();
    const { instructions, userInstructions, guestSeconds } = this.machine;
    const counts = { instructions, userInstructions, guestSeconds };
    const { explanations, fileSystem } = this;
    this.send({ kind: "end", end: { outcome, counts, fileSystem: fileSystem.bytes, explanations } });
  }
}
