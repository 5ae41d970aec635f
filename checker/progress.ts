// Decides that no thread will ever get further.
//
// A round is complete when every thread has spun or is blocked in the kernel. One round proves little, since a
// thread that polls under a lock may have been stopped while holding it. Several in a row, with no thread reaching a
// state that it has not been in, do.

import type { Run } from "./run.js";
import { classOf } from "./system-calls.js";
import type { Thread } from "./thread.js";

const ROUNDS = 4;
const MOST_SIGNATURES = 4096;

export class Progress {
  /** Complete ones, since anything new happened. */
  rounds = 0;
  /** The threads that have spun in this round. */
  readonly spun = new Set<Thread>();
  private readonly signatures = new Set<number>();

  constructor(private readonly run: Run) {}

  /** Something has happened that spins do not show. */
  reset(): void {
    this.rounds = 0;
    if (this.spun.size > 0) this.spun.clear();
    if (this.signatures.size > 0) this.signatures.clear();
  }

  spin(thread: Thread, signature: number): void {
    const { signatures } = this;
    if (signatures.size >= MOST_SIGNATURES) signatures.clear();
    if (signatures.size < signatures.add(signature + thread.index).size) {
      this.rounds = 0;
      this.spun.clear();
    }
    this.spun.add(thread);
  }

  /** Ends the round if it is complete, and returns whether it was. */
  endRound(): boolean {
    if (!this.run.live.every((thread) => this.spun.has(thread) || this.isBlocked(thread))) return false;
    this.spun.clear();
    this.rounds++;
    return true;
  }

  get stuck(): boolean {
    return this.rounds >= ROUNDS;
  }

  private isBlocked({ state, systemCall, slot, pid }: Thread): boolean {
    const { table, view } = this.run.subject;
    const kind = classOf(systemCall);
    const known = table.stateAt(slot);
    if (state !== "kernel" || kind === "sleep" || (known !== "sleeping" && known !== "other")) return false;
    // A call of the student's own may be a kind of sleep. Finding out is slow, so it is left to the last round.
    const thread = kind === "unknown" && this.rounds === ROUNDS - 1 ? view.thread(pid) : undefined;
    return !thread || view.waitOf(thread)?.kind !== "timer";
  }
}
