// Who holds which lock. Order does not come from here: this serves reports, and finds releases of locks not held.
//
// The library's locks are followed by its functions' names, whatever is inside them. A home-made one is inferred: a
// thread takes it by atomically changing a word from zero, or by reading the number that it drew.

import { reportBadUnlock } from "./mistakes.js";
import { Code, type Place } from "./program.js";
import type { Run } from "./run.js";
import type { Hold, Space, Thread } from "./thread.js";

/** Functions that must be called by a lock's holder, and those that may also hand over something else. */
const UNLOCKS = /unlock|(lock|mutex|spin)_?(rel|free|give)/i;
const RELEASES = /release/i;

const NO_LOCKS: readonly Hold[] = [];

export class Locks {
  constructor(private readonly run: Run) {}

  take(thread: Thread, address: number, { pc, call }: Place, certain: boolean): void {
    this.drop(thread.space, address);
    const hold = { address, thread, pc, call, certain };
    thread.space.holds.set(address, hold);
    thread.locks = thread.locks.length === 0 ? [hold] : [...thread.locks, hold];
  }

  drop({ holds }: Space, address: number): void {
    const hold = holds.get(address);
    if (!hold) return;
    holds.delete(address);
    const { locks } = hold.thread;
    hold.thread.locks = locks.length === 1 ? NO_LOCKS : locks.filter((other) => other !== hold);
  }

  /** A function that only the holder may call. */
  release(thread: Thread, address: number, place: Place, action: string): void {
    const hold = thread.space.holds.get(address);
    if (hold?.thread !== thread) reportBadUnlock(this.run, thread, place, address, action, hold);
    this.drop(thread.space, address);
  }

  /** An access to a synchronising word outside the library's lock functions, with its values before and after. */
  follow(thread: Thread, address: number, old: number, now: number, writes: boolean, atomic: boolean): void {
    const { holds, lockWords } = thread.space;
    if (!writes) {
      const served = thread.code & Code.SYNCHRONISES && old === thread.ticket && thread.atomicTime > 0;
      if (served && !thread.claimed.has(address)) this.take(thread, address, thread, false);
    } else if (atomic && now !== 0) {
      if (old === 0) this.take(thread, address, thread, false);
      else if (old === now) lockWords.add(address);
      else if (!lockWords.has(address)) this.drop(thread.space, address);
    } else if (holds.get(address)?.thread === thread) {
      lockWords.add(address);
      this.drop(thread.space, address);
    } else if (now === 0 && this.needsHolder(thread, address, old)) this.release(thread, address, thread, "releases");
    else if (now === 0) this.drop(thread.space, address);
  }

  private needsHolder(thread: Thread, address: number, old: number): boolean {
    const { program } = this.run;
    if (!thread.space.lockWords.has(address) || old > 1) return false;
    if (old === 0) return program.isIn(thread.pc, UNLOCKS) || program.isIn(thread.pc, RELEASES);
    return thread.space.holds.has(address) && program.isIn(thread.pc, UNLOCKS);
  }
}
