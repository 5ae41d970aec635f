// Feeds the interface with keys and the machine's reports, and decides when to draw it.
//
// What the user is waiting for is drawn at once. Everything else waits its turn, so that drawing takes a bounded share
// of the host's time however large the terminal and however busy the guest.

import { isDeepStrictEqual } from "node:util";
import type { Focus } from "../../api/index.js";
import { print } from "../output/print.js";
import { terminalSize } from "./host-terminal.js";
import { Interface } from "./interface.js";
import { KeyDecoder } from "./keys.js";
import { Painter } from "./painter.js";
import type { Report, Request, TuiOptions } from "./protocol.js";

/** A machine that has been slowed is being watched, and has no speed to lose. */
const DRAWING_SHARE = { fullSpeed: 0.03, slowed: 0.25 };
/** Bounds on the time between frames that nobody is waiting for, and the least time between any two. */
const [LEAST_REST_MS, LONGEST_REST_MS] = [100, 1000];
const URGENT_REST_MS = 12;
/** The first output after a key is taken for its answer, and so is all that follows within this time. */
const ANSWER_MS = 150;

export class Display {
  private readonly ui: Interface;
  private readonly keys = new KeyDecoder();
  private readonly painter = new Painter(!process.env.NO_COLOR);
  private typed = "";
  private typedOnKeyboard = false;
  private focus: Focus | undefined;
  private viewUndrawn = false;
  private closed = false;
  private timer: NodeJS.Timeout | undefined;
  private urgent = false;
  private unanswered = false;
  private answeringUntil = 0;
  private lastFrame = -Infinity;
  /** What a frame takes, smoothed, so that one slow frame does not freeze the screen. */
  private frameMs = 0;

  constructor(
    options: TuiOptions,
    private readonly send: (request: Request) => void,
  ) {
    this.ui = new Interface(options, terminalSize(), {
      type: (text, onKeyboard) => {
        if (onKeyboard !== this.typedOnKeyboard) this.sendTyped();
        this.typedOnKeyboard = onKeyboard;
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
    this.unanswered = true;
    this.drawSoon(true);
  }

  receive(report: Extract<Report, { kind: "output" | "screen" | "view" | "notice" }>): void {
    if (report.kind === "output") {
      void this.ui.console.write(report.bytes).then(() => {
        this.send({ kind: "consumed", bytes: report.bytes.length });
        this.drawOutput();
      });
      return;
    }
    if (report.kind === "screen") {
      this.ui.screen = report.screen;
      this.drawOutput();
      return;
    }
    if (report.kind === "notice") this.ui.show(report.notice);
    else [this.ui.view, this.viewUndrawn] = [report.view, true];
    this.drawSoon(report.kind === "notice" || report.prompted);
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

  private drawOutput(): void {
    if (this.unanswered) this.answeringUntil = performance.now() + ANSWER_MS;
    this.unanswered = false;
    this.drawSoon(performance.now() < this.answeringUntil);
  }

  private sendTyped(): void {
    if (this.typed === "") return;
    if (this.typedOnKeyboard) this.send({ kind: "keyboard", text: this.typed });
    else this.send({ kind: "keys", bytes: Uint8Array.from(Buffer.from(this.typed, "latin1")) });
    this.typed = "";
  }

  private get restMs(): number {
    const share = this.ui.view.pace.slowdown > 1 ? DRAWING_SHARE.slowed : DRAWING_SHARE.fullSpeed;
    return Math.max(LEAST_REST_MS, Math.min(LONGEST_REST_MS, this.frameMs / share));
  }

  private drawSoon(urgent: boolean): void {
    if (this.closed) return;
    this.urgent ||= urgent;
    const rest = this.urgent ? URGENT_REST_MS : this.restMs;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), Math.max(0, this.lastFrame + rest - performance.now()));
  }

  private draw(): void {
    if (this.closed) return;
    const start = performance.now();
    const changes = this.painter.paint(this.ui.picture());
    this.frameMs += (Math.min(performance.now() - start, 2 * this.frameMs + 2) - this.frameMs) / 4;
    print(changes);
    [this.lastFrame, this.urgent] = [performance.now(), false];

    const { focus } = this.ui;
    if (!isDeepStrictEqual(focus, this.focus)) this.send({ kind: "focus", focus });
    this.focus = focus;
    if (this.viewUndrawn) this.send({ kind: "drawn", restMs: this.restMs });
    this.viewUndrawn = false;
  }
}
