// Keeps two threads that share a cache from doing the same step at once. The result passes through the cache, whose
// own checks decide whether it is used, so a claim that goes wrong costs only time.

import type { Host } from "../host/host.js";

/** Steps are hashed to slots. Two that share a slot take turns. */
const SLOTS = 4096;
const [FREE, TAKEN] = [0, 1];
/** A thread that has run out of memory never gives its slot back. */
const PATIENCE_MS = 5000;

export class StepLocks {
  constructor(
    private readonly host: Host,
    readonly slots = new Int32Array(new SharedArrayBuffer(4 * SLOTS)),
  ) {}

  /** Calls `work` when the other thread is not at this step. */
  exclusively<T>(step: string, work: () => T): T {
    const slot = Number.parseInt(this.host.digest(step).slice(0, 6), 16) % SLOTS;
    while (Atomics.exchange(this.slots, slot, TAKEN) === TAKEN) {
      if (Atomics.wait(this.slots, slot, TAKEN, PATIENCE_MS) === "timed-out") break;
    }
    try {
      return work();
    } finally {
      Atomics.store(this.slots, slot, FREE);
      Atomics.notify(this.slots, slot);
    }
  }
}
