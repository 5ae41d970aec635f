// For each word of memory, the accesses with which a later one could race.

import type { Clock } from "./clock.js";
import type { Call, Hold, Thread, ThreadEvent } from "./thread.js";

const PAGE_SHIFT = 12;
const PAGE_WORDS = 1024;

/** A thread's latest read, or write, of some bytes of a word. The next such access reuses it. */
export class Access implements ThreadEvent {
  readonly index: number;
  time = 0;
  clock: Clock;
  pc = 0;
  call: Call | undefined;
  locks: readonly Hold[];
  atomic = false;
  changes = 0;
  /** For a read: the thread has written the word since. */
  overwritten = false;
  /** For a read: how often it was repeated with no synchronising write between, and whether an atomic one came just before. */
  repeats = 0;
  followsAtomic = false;

  constructor(
    readonly thread: Thread,
    readonly write: boolean,
    /** A bit for each byte. */
    readonly mask: number,
    public next: Access | undefined,
  ) {
    this.index = thread.index;
    this.clock = thread.clock;
    this.locks = thread.locks;
  }

  renew(atomic: boolean): void {
    const { thread } = this;
    this.time = thread.time;
    this.clock = thread.clock;
    this.pc = thread.pc;
    this.call = thread.call;
    this.locks = thread.locks;
    this.atomic = atomic;
    this.changes = thread.changes;
  }

  /** Whether this is the read in a loop in which its thread is now waiting. */
  get isAwaited(): boolean {
    return !this.write && this.repeats > 0 && this.thread.spinning && this.time > this.thread.syncTime;
  }
}

export class ShadowPage {
  readonly accesses = new Array<Access | undefined>(PAGE_WORDS).fill(undefined);
  /** The bytes of each word that threads synchronise through. */
  readonly synchronising = new Uint8Array(PAGE_WORDS);
  /** What such a word held after the last store that was seen. If it has changed since, the kernel did that. */
  readonly values = new Int32Array(PAGE_WORDS);
}

export const wordIndex = (address: number): number => (address >>> 2) & (PAGE_WORDS - 1);

export class Shadow {
  pageCount = 0;
  private readonly pages: (ShadowPage | undefined)[] = [];

  find(address: number): ShadowPage | undefined {
    const number = address >>> PAGE_SHIFT;
    return number < this.pages.length ? this.pages[number] : undefined;
  }

  add(address: number): ShadowPage {
    const page = new ShadowPage();
    while (this.pages.length <= address >>> PAGE_SHIFT) this.pages.push(undefined);
    this.pages[address >>> PAGE_SHIFT] = page;
    this.pageCount++;
    return page;
  }

  /** Forgets a range. `visit` is first shown each access to a word that is not a synchronising one. */
  clear(start: number, end: number, visit?: (access: Access, address: number) => void): void {
    for (let address = start & ~3; address < end; ) {
      const page = this.find(address);
      const stop = Math.min(end, ((address >>> PAGE_SHIFT) + 1) * 4 * PAGE_WORDS);
      for (; page && address < stop; address += 4) {
        const index = wordIndex(address);
        if (!page.accesses[index]) continue;
        if (visit && page.synchronising[index] === 0) {
          for (let access = page.accesses[index] as Access | undefined; access; access = access.next)
            visit(access, address);
        }
        page.accesses[index] = undefined;
        page.synchronising[index] = 0;
      }
      address = stop;
    }
  }
}
