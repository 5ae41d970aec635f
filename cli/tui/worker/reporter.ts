// Sends views of the machine: at once when the user has acted, and otherwise only as fast as they change and are drawn.

import type { Focus, Pace, ViewBuilder } from "../../../api/index.js";
import type { Report } from "../protocol.js";

/** While nothing runs, a view is sent only to move the clock. */
const IDLE_VIEW_MS = 1000;
/** Views take at most this share of the machine's thread. */
const VIEW_SHARE = 0.02;

export class Reporter {
  private focus: Focus = { timelineWidth: 0 };
  /** Whether the user is waiting to see what they did. */
  private prompted = true;
  private undrawn = false;
  private timer: NodeJS.Timeout | undefined;
  /** Times of `performance.now`: when the last view was sent, when the next may be, and when the timer is due. */
  private sentAt = -Infinity;
  private restUntil = 0;
  private timerDue = Infinity;
  private viewMs = 0;

  constructor(
    private readonly views: ViewBuilder,
    private readonly pace: () => Pace,
    private readonly send: (report: Report) => void,
  ) {}

  prompt(focus: Focus = this.focus): void {
    [this.focus, this.prompted] = [focus, true];
    this.review();
  }

  drawn(restMs: number): void {
    this.undrawn = false;
    this.restUntil = this.sentAt + Math.max(restMs, Math.min(IDLE_VIEW_MS, this.viewMs / VIEW_SHARE));
    this.review();
  }

  /** Call whenever the machine has run. */
  review(): void {
    const { due } = this;
    const now = performance.now();
    if (due <= now) this.sendView();
    else if (due < this.timerDue) {
      clearTimeout(this.timer);
      this.timerDue = due;
      const expire = (): void => {
        this.timerDue = Infinity;
        this.review();
      };
      this.timer = setTimeout(expire, Math.ceil(due - now));
    }
  }

  private get due(): number {
    if (this.undrawn) return Infinity;
    if (this.prompted) return 0;
    const { state, slowdown } = this.pace();
    if (state === "paused" || state === "crashed") return Infinity;
    const lively = this.views.stale || slowdown > 1 || state === "debugged";
    return lively ? this.restUntil : Math.max(this.restUntil, this.sentAt + IDLE_VIEW_MS);
  }

  private sendView(): void {
    const start = performance.now();
    this.send({ kind: "view", view: this.views.take(this.pace(), this.focus), prompted: this.prompted });
    this.sentAt = performance.now();
    // The first look at a program reads its debug information, which says nothing of what the next will take.
    this.viewMs = Math.min(this.sentAt - start, 2 * this.viewMs + 1);
    [this.undrawn, this.prompted] = [true, false];
  }
}
