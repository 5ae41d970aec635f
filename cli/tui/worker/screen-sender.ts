// Sends the guest's screen to the interface, while that shows it and whenever it has changed.

import type { Machine } from "../../../emulator/index.js";
import type { Report } from "../protocol.js";

/** The least time between two looks at the screen. */
const LOOK_MS = 20;

export class ScreenSender {
  private wanted = false;
  private sent = "";
  private lookedAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly send: (report: Report) => void,
  ) {}

  want(wanted: boolean): void {
    this.wanted = wanted;
    this.review();
  }

  /** Call whenever the machine has run. */
  review(): void {
    if (!this.wanted || this.timer) return;
    const wait = this.lookedAt + LOOK_MS - performance.now();
    if (wait <= 0) this.look();
    else this.timer = setTimeout(() => this.look(), wait);
  }

  private look(): void {
    [this.timer, this.lookedAt] = [undefined, performance.now()];
    const screen = this.machine.screen();
    const text = JSON.stringify(screen);
    if (text !== this.sent) this.send({ kind: "screen", screen });
    this.sent = text;
  }
}
