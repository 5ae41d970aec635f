// Follows each access to memory: finds races, takes order from synchronising words, and wakes spinning threads.
//
// A word synchronises once an atomic instruction has touched it, or code that is known to wait on it. From then on
// every store to it releases and every load acquires, so a lock may be given back by a plain store.

import { ESP } from "../inspector/index.js";
import { includes, including, merge } from "./clock.js";
import type { Locks } from "./locks.js";
import { reportOverflow, reportRace, reportUseAfterFree } from "./mistakes.js";
import { Code } from "./program.js";
import type { Run } from "./run.js";
import { Access, type ShadowPage, wordIndex } from "./shadow.js";
import { NEVER, type Thread, type ThreadEvent } from "./thread.js";

/** A wait loop that starts this few instructions after an atomic update, or a store after a fence, belongs with it. */
const AFTER_ATOMIC = 200;
const AFTER_FENCE = 24;
/** A stack pointer further than this below its stack has been moved on purpose. */
const LARGEST_FRAME = 1 << 20;
/** Bounds the host's memory: races are sought in the first 8 MB that a process uses while it has threads. */
const MOST_PAGES = 2048;

export class Accesses {
  /** The thread whose store, or access to a synchronising word, is under way. `finish` sees what it left. */
  pending: Thread | undefined;
  private address = 0;
  private physical = 0;
  private mask = 0;
  private before = 0;
  private reads = false;
  private writes = false;
  private atomic = false;
  private synchronises = false;
  private isPrivate = false;
  private readonly knownWords: ReadonlySet<number>;
  private readonly reported = new Set<number>();

  constructor(
    private readonly run: Run,
    private readonly locks: Locks,
  ) {
    const flags = run.subject.settings.allowFlags ? run.program.volatileWords() : [];
    this.knownWords = new Set([...run.syncInfo.synchronisingWords, ...flags]);
  }

  begin(
    thread: Thread,
    cpu: number,
    write: boolean,
    linear: number,
    physical: number,
    size: number,
    atomic: boolean,
  ): void {
    const address = linear - (linear & 3);
    const bytes = ((1 << size) - 1) << (linear & 3);
    if (this.pending) {
      if (write && !this.writes && address === this.address) {
        this.writes = true;
        return;
      }
      this.finish();
    }
    const isPrivate = (thread.code & Code.USES_STACK) !== 0 && !thread.stackIsShared && thread.ownsStack(address);
    if (isPrivate && !write) return;
    if (linear < thread.stackLow && write && thread.stackIsExact) this.checkStack(thread, cpu, linear);
    if (atomic && thread.inAllocator) thread.muted = true;
    if (bytes > 15) this.plain(thread, address + 4, bytes >> 4, write);
    const mask = bytes & 15;
    const synchronises = !isPrivate && !thread.muted && (atomic || this.isSynchronising(thread, address, mask, write));
    if (!write && !synchronises) {
      this.plain(thread, address, mask, false);
      return;
    }
    this.pending = thread;
    this.address = address;
    this.physical = physical & ~3;
    this.mask = mask;
    this.before = this.run.machine.readWord(this.physical);
    this.reads = !write;
    this.writes = write;
    this.atomic = atomic;
    this.synchronises = synchronises;
    this.isPrivate = isPrivate;
  }

  finish(): void {
    const { run, physical, before } = this;
    const thread = this.pending as Thread;
    this.pending = undefined;
    const after = this.writes ? run.machine.readWord(physical) : before;
    if (after !== before) {
      run.memoryDigest = (run.memoryDigest + Math.imul(after - before, weightOf(physical))) | 0;
      if (!thread.ownsStack(this.address)) thread.changes++;
    }
    if (this.synchronises) this.synchronise(thread, after);
    else if (!this.isPrivate) this.plain(thread, this.address, this.mask, true);
  }

  /** An access that the kernel makes for a thread. */
  range(thread: Thread, start: number, length: number, write: boolean): void {
    for (let at = start, end = start + length; at < end; at = at - (at & 3) + 4) {
      const mask = (((1 << Math.min(4, end - at)) - 1) << (at & 3)) & 15;
      const synchronising = thread.space.shadow.find(at)?.synchronising[wordIndex(at)] ?? 0;
      if (!(synchronising & mask)) this.plain(thread, at - (at & 3), mask, write);
    }
  }

  /** `free` counts as a write of the whole block. */
  free(thread: Thread, start: number, length: number): void {
    thread.space.shadow.clear(start, start + length, (access, address) => {
      if (access.thread !== thread && !includes(thread.clock, access)) this.race(thread, "free", access, address);
    });
  }

  /** The kernel may have taken a lock at this address for the thread. */
  acquireFrom(thread: Thread, address: number): void {
    const page = thread.space.shadow.find(address);
    if (page?.synchronising[wordIndex(address)]) acquire(thread, page.accesses[wordIndex(address)], 15);
  }

  private isSynchronising(thread: Thread, address: number, mask: number, write: boolean): boolean {
    const page = thread.space.shadow.find(address);
    if (page && page.synchronising[wordIndex(address)] & mask) return thread.inLockFunction?.role !== "lock_init";
    if (thread.ownsStack(address)) return false;
    if (write && thread.time - thread.fenceTime < AFTER_FENCE) {
      thread.fenceTime = NEVER;
      return true;
    }
    return (thread.code & Code.SYNCHRONISES) !== 0 || (this.knownWords.size > 0 && this.knownWords.has(address));
  }

  private plain(thread: Thread, address: number, mask: number, write: boolean): void {
    if (thread.muted) return;
    const { shadow, users } = thread.space;
    const page = shadow.find(address);
    if (!page?.accesses[wordIndex(address)]) {
      if (address >= this.run.program.end && !thread.ownsStack(address)) this.checkHeap(thread, address, mask, write);
      // What a lone thread does happens before all that later ones do.
      if (users === 1 || (!page && shadow.pageCount >= MOST_PAGES)) return;
    }
    this.record(thread, page ?? shadow.add(address), address, mask, write, false);
  }

  private synchronise(thread: Thread, after: number): void {
    const { run, address, mask, before, reads, atomic } = this;
    const { shadow } = thread.space;
    const index = wordIndex(address);
    const page = shadow.find(address) ?? shadow.add(address);
    const head = page.accesses[index];
    // A failed attempt at a lock stores what was there. It hands nothing over.
    const writes = this.writes && (!atomic || after !== before);
    if (atomic && !writes && thread.ownsStack(address) && !page.synchronising[index] && isFence(thread, head)) {
      thread.fenceTime = thread.atomicTime = thread.time;
      return;
    }
    if (!head && address >= run.program.end && !thread.ownsStack(address))
      this.checkHeap(thread, address, mask, writes);
    if (page.synchronising[index] && page.values[index] !== before) thread.clock = merge(thread.clock, run.kernelClock);
    if (!page.synchronising[index]) {
      // No thread was preempted after the earlier reads, which did not look like synchronisation.
      for (let other = head; other; other = other.next) if (!other.write) run.learnt.racingCode.add(other.pc);
    }
    if (writes || !page.synchronising[index]) page.values[index] = after;
    page.synchronising[index] |= mask;
    if (this.writes) thread.syncTime = thread.time;
    if (reads && (atomic || !writes)) acquire(thread, head, mask);
    if (writes && !atomic) this.checkStore(thread, head, after);

    const written = writes && atomic ? mask & differingBytes(before, after) : mask;
    const isNews = this.record(thread, page, address, written, writes, true);
    const shift = 8 * lowestByte(mask);
    const bits = byteBits(mask);
    const old = (before & bits) >>> shift;
    const now = (after & bits) >>> shift;
    if (writes && atomic) {
      thread.claimed.add(address);
      thread.ticket = old;
      thread.lastRead = -1;
    }
    if (!thread.inLockFunction && !thread.inThreadFunction) {
      this.locks.follow(thread, address + lowestByte(mask), old, now, this.writes, atomic);
    }
    if (this.writes) thread.atomicTime = atomic && (now !== 0 || old === 0) ? thread.time : NEVER;
    if (thread.inThreadFunction || !(writes || (isNews && !thread.inLockFunction))) return;
    thread.cause ??= "point";
  }

  /** A plain store may give a lock back, but it may not trample on another thread's update. */
  private checkStore(thread: Thread, head: Access | undefined, after: number): void {
    const { address, mask, before } = this;
    const holds = thread.claimed.delete(address);
    const updates = this.reads || (thread.lastRead === address && !thread.lastReadAtomic);
    for (let other = head; other; other = other.next) {
      if (!other.write || other.thread === thread || !(other.mask & mask) || includes(thread.clock, other)) continue;
      const lost = (updates && after !== 0) || (other.atomic && !holds && after !== before);
      if (lost) this.race(thread, "write", other, address + lowestByte(mask));
    }
  }

  /** Compares an access with the earlier ones to its word, and adds it. Returns whether it may have found news. */
  private record(
    thread: Thread,
    page: ShadowPage,
    address: number,
    mask: number,
    write: boolean,
    orders: boolean,
  ): boolean {
    const index = wordIndex(address);
    let own: Access | undefined;
    let previous: Access | undefined;
    for (let other = page.accesses[index]; other; other = other.next) {
      let superseded = false;
      if (other.thread === thread) {
        if (other.write === write && other.mask === mask) own = other;
        else if (write) other.overwritten = true;
      } else if (other.mask & mask) {
        const ordered = includes(thread.clock, other);
        if (!ordered && !orders && (write || other.write)) this.conflict(thread, other, address, mask, write);
        if (write && !other.write && other.thread.parked) {
          other.thread.parked = false;
          thread.cause = "woke";
        }
        superseded = (other.mask & ~mask) === 0 && (write || (ordered && !other.write && !other.thread.parked));
      }
      if (!superseded) previous = other;
      else if (previous) previous.next = other.next;
      else page.accesses[index] = other.next;
    }

    const isNews = !own || own.pc !== thread.pc || own.changes !== thread.changes;
    if (!own) {
      if (address >= this.run.program.end && !thread.ownsStack(address)) this.noteForeignStack(address);
      own = new Access(thread, write, mask, page.accesses[index]);
      page.accesses[index] = own;
    }
    const atomic = orders && this.atomic;
    if (!write) this.noteRead(thread, own, address, orders, atomic);
    if (thread.code & Code.RACES && !orders && (write || isNews)) thread.cause ??= "point";
    own.overwritten = false;
    own.renew(atomic);
    return isNews;
  }

  /** `read` still describes the thread's previous read of the word, if there was one. */
  private noteRead(thread: Thread, read: Access, address: number, orders: boolean, atomic: boolean): void {
    if (read.time === 0 || thread.syncTime > read.time) {
      read.repeats = 0;
      read.followsAtomic = thread.time - thread.atomicTime < AFTER_ATOMIC;
    } else read.repeats = read.pc === thread.pc ? read.repeats + 1 : 0;
    if (!orders && thread.ownsStack(address)) return;
    if (orders || !thread.inLockFunction) {
      thread.lastRead = address;
      thread.lastReadAtomic = atomic;
    }
    if (read.time === 0) thread.spinDetector.readNews();
    else if (!read.overwritten && thread.spinDetector.readStale()) thread.cause ??= "polling";
  }

  private conflict(thread: Thread, other: Access, word: number, mask: number, write: boolean): void {
    const { run } = this;
    const waits = write && other.isAwaited;
    if (
      waits &&
      (other.followsAtomic || run.subject.settings.allowFlags) &&
      !(run.code[other.pc] & Code.SYNCHRONISES)
    ) {
      run.learnt.synchronisingCode.add(other.pc).add(thread.pc);
      if (word < run.program.end) run.learnt.synchronisingWords.add(word);
      run.end();
    } else this.race(thread, write ? "write" : "read", other, word + lowestByte(mask & other.mask));
  }

  private race(thread: Thread, verb: "read" | "write" | "free", other: Access, address: number): void {
    if (!this.isFirst(thread, other)) return;
    const { racingCode } = this.run.learnt;
    for (const { pc } of [thread, other]) racingCode.add(pc);
    reportRace(this.run, thread, verb, other, address);
  }

  private checkHeap(thread: Thread, word: number, mask: number, write: boolean): void {
    const address = word + lowestByte(mask);
    const block = thread.inAllocator ? undefined : thread.space.heap.blockAt(address);
    if (block?.freed && this.isFirst(thread, block.freed)) reportUseAfterFree(this.run, thread, write, address, block);
  }

  private noteForeignStack(address: number): void {
    for (const owner of this.run.live) owner.stackIsShared ||= owner.ownsStack(address);
  }

  private checkStack(thread: Thread, cpu: number, address: number): void {
    const esp = this.run.machine.register(cpu, ESP);
    if (address >= esp - 4 && esp > thread.stackLow - LARGEST_FRAME) reportOverflow(this.run, thread, address);
  }

  /** Whether this pair of places is new. */
  private isFirst(thread: Thread, other: ThreadEvent): boolean {
    const { program } = this.run;
    const pair = program.originOf(thread) * 2 ** 24 + program.originOf(other);
    return this.reported.size < this.reported.add(pair).size;
  }
}

function acquire(thread: Thread, head: Access | undefined, mask: number): void {
  for (let other = head; other; other = other.next) {
    if (other.write && other.mask & mask && other.thread !== thread) thread.clock = including(thread.clock, other);
  }
}

/** Compilers make a fence from an atomic instruction that leaves a private word of the stack as it is. */
function isFence(thread: Thread, head: Access | undefined): boolean {
  for (let other = head; other; other = other.next) if (other.thread !== thread) return false;
  return true;
}

/** An odd number that depends on every bit of the address. */
function weightOf(address: number): number {
  const mixed = Math.imul(address, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) | 1;
}

const lowestByte = (mask: number): number => 31 - Math.clz32(mask & -mask);

function byteBits(mask: number): number {
  return Math.imul((Math.imul(mask, 0x00204081) & 0x01010101) >>> 0, 0xff);
}

function differingBytes(first: number, second: number): number {
  const bits = first ^ second;
  return (bits & 0xff ? 1 : 0) | (bits & 0xff00 ? 2 : 0) | (bits & 0xff0000 ? 4 : 0) | (bits >>> 24 ? 8 : 0);
}
