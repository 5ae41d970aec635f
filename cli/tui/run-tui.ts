// The full-screen interface: joins the user's terminal to a machine on a worker thread, and decides when to draw.

import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { Worker } from "node:worker_threads";
import chalk from "chalk";
import { InputError } from "../../assembler/index.js";
import { PACKAGE_ROOT } from "../../builder/index.js";
import { tuneHost } from "../host-tuning.js";
import { print } from "../print.js";
import { takeTerminal, terminalSize } from "./host-terminal.js";
import { Interface } from "./interface.js";
import { KeyDecoder } from "./keys.js";
import { Painter } from "./painter.js";
import type { Focus, Report, Request, TuiEnd, TuiOptions, WorkerData } from "./protocol.js";

/** A worker script in dist/ that calls `serveTui`, and what it is given. */
export interface TuiScript {
  readonly worker: string;
  readonly data?: unknown;
}

/** Frames that the user has not asked for are at least this far apart, and take at most this share of the time. */
const LEAST_REST_MS = 100;
const DRAWING_SHARE = 0.03;
/** For this long after a key, output is taken for its answer and drawn at once. */
const ANSWER_MS = 150;
const ANSWER_REST_MS = 12;

/** Resolves, or throws, only after the terminal has been restored. */
export async function runTui(
  options: TuiOptions,
  script: TuiScript = { worker: "machine.worker.js" },
): Promise<TuiEnd> {
  tuneHost();
  // Ink's borders are styled by the shared chalk, which gives up wherever CI is set.
  chalk.level = 2;
  const { built, ...images } = options.disks;
  // The rest of a build holds functions, which cannot cross to another thread.
  const disks = { ...images, built: built && { files: built.files } };
  const workerData: WorkerData<unknown> = { options: { ...options, disks }, data: script.data };
  const worker = new Worker(join(PACKAGE_ROOT, "dist", script.worker), { workerData });
  const session = new Session(options, (request) => worker.postMessage(request));
  let restore = (): void => {};
  let fail = (_: unknown): void => {};
  try {
    return await new Promise<TuiEnd>((resolve, reject) => {
      fail = reject;
      process.on("uncaughtException", fail);
      worker.on("error", fail).on("exit", () => fail(new Error("the machine's thread ended without a word")));
      worker.on("message", (report: Report) => {
        if (report.kind === "end") resolve(report.end);
        else if (report.kind === "refused") fail(new InputError(report.diagnostics));
        else session.receive(report);
      });
      restore = takeTerminal({
        input: (bytes) => session.input(bytes),
        disturbed: () => session.redraw(),
        hangUp: () => session.quit(),
      });
      session.redraw();
    });
  } finally {
    session.close();
    restore();
    process.off("uncaughtException", fail);
    await worker.terminate();
  }
}

class Session {
  private readonly ui: Interface;
  private readonly keys = new KeyDecoder();
  private readonly painter = new Painter(!process.env.NO_COLOR);
  private typed = "";
  private focus: Focus | undefined;
  private viewUndrawn = false;
  private closed = false;
  private timer: NodeJS.Timeout | undefined;
  private lastKey = -Infinity;
  private lastFrame = -Infinity;
  /** What a frame takes, smoothed, so that one slow frame does not freeze the screen. */
  private frameMs = 0;

  constructor(
    options: TuiOptions,
    private readonly send: (request: Request) => void,
  ) {
    this.ui = new Interface(options, terminalSize(), {
      type: (text) => {
        this.typed += text;
      },
      control: (control) => {
        this.sendTyped();
        if (control === "quit") this.quit();
        else send({ kind: "control", control });
      },
      redraw: () => this.redraw(),
    });
  }

  input(bytes: Buffer): void {
    for (const input of this.keys.decode(bytes)) this.ui.take(input);
    this.sendTyped();
    this.lastKey = performance.now();
    this.drawSoon();
  }

  receive(report: Extract<Report, { kind: "output" | "view" | "notice" }>): void {
    if (report.kind === "output") {
      void this.ui.console.write(report.bytes).then(() => {
        this.send({ kind: "consumed", bytes: report.bytes.length });
        this.drawSoon();
      });
      return;
    }
    if (report.kind === "notice") this.ui.show(report.notice);
    else [this.ui.view, this.viewUndrawn] = [report.view, true];
    this.drawSoon();
  }

  redraw(): void {
    this.ui.resize(terminalSize());
    this.painter.forget();
    this.draw();
  }

  /** Nothing more is drawn, since the terminal may have gone. */
  quit(): void {
    this.close();
    this.send({ kind: "control", control: "quit" });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private sendTyped(): void {
    if (this.typed !== "") this.send({ kind: "keys", bytes: Uint8Array.from(Buffer.from(this.typed, "latin1")) });
    this.typed = "";
  }

  private get restMs(): number {
    return Math.max(LEAST_REST_MS, this.frameMs / DRAWING_SHARE);
  }

  private drawSoon(): void {
    const now = performance.now();
    const rest = now - this.lastKey < ANSWER_MS ? ANSWER_REST_MS : this.restMs;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), Math.max(0, this.lastFrame + rest - now));
  }

  private draw(): void {
    if (this.closed) return;
    const start = performance.now();
    const changes = this.painter.paint(this.ui.picture());
    this.frameMs += (Math.min(performance.now() - start, 2 * this.frameMs + 2) - this.frameMs) / 4;
    print(changes);
    this.lastFrame = performance.now();

    const { focus } = this.ui;
    if (!isDeepStrictEqual(focus, this.focus)) this.send({ kind: "focus", focus });
    this.focus = focus;
    if (this.viewUndrawn) this.send({ kind: "drawn", restMs: this.restMs });
    this.viewUndrawn = false;
  }
}
