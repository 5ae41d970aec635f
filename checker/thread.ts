// What the checker keeps about one thread, and about the address space that threads share.

import { VerdictReader } from "../inspector/index.js";
import type { Clock, Timestamp } from "./clock.js";
import { Heap } from "./heap.js";
import type { Place, Role } from "./program.js";
import { Shadow } from "./shadow.js";
import { SpinDetector } from "./spin-detector.js";

/** A call that has not returned. Calls are never modified, so one is a whole backtrace. */
export interface Call {
  readonly from: Place;
  /** Where the return address lies. */
  readonly esp: number;
  /** The innermost call instruction that is in the program's own code. */
  readonly origin: number | undefined;
  /** Tells this chain of calls from others. */
  readonly hash: number;
  readonly role: Role | undefined;
  /** For a call with a role, those that matter. */
  readonly args: readonly number[];
}

/** Something that a thread did. */
export interface ThreadEvent extends Place, Timestamp {
  readonly thread: Thread;
  readonly locks: readonly Hold[];
}

export interface Hold extends Place {
  readonly address: number;
  readonly thread: Thread;
  /** False if it was only inferred from an atomic instruction, which may have set a flag or a counter. */
  readonly certain: boolean;
}

export interface SystemCall {
  readonly name: string;
  readonly args: readonly number[];
  readonly entry: ThreadEvent;
}

/** Why the choice of a thread is made again. */
export type Cause =
  /** It has just synchronised, or made an access that is known to race. */
  | "point"
  /** It has written what a spinning thread waits for. */
  | "woke"
  | "system-call"
  /** It called `sleep` or `yield`. */
  | "sleep"
  /** It is in a loop that only another thread can end. */
  | "spin"
  /** It seems to be, but the loop also counts or looks at the time. */
  | "polling"
  /** It has run for long. */
  | "quantum";

/** A time before all others. */
export const NEVER = -1_000_000;

export class Space {
  readonly shadow = new Shadow();
  /** The locks that are held, by address. */
  readonly holds = new Map<number, Hold>();
  /** Words that have behaved as locks do: taken and given back, or tried in vain. */
  readonly lockWords = new Set<number>();
  /** By condition variable: all its signals, and the latest. */
  readonly signals = new Map<number, { clock: Clock; last: ThreadEvent }>();
  /** The threads that have not ended. */
  users = 0;
  /** The page directory, once a thread has run. */
  directory = 0;

  constructor(readonly heap = new Heap()) {}
}

export class Thread implements ThreadEvent {
  readonly thread = this;
  /** A thread that has called `exec` is foreign: it runs unwatched. */
  state: "user" | "kernel" | "foreign" | "ended" = "kernel";
  /** The function in which it began. */
  start: number | undefined;
  /** The extent of its stack. The low end is only a guess unless `stackIsExact`. */
  stackLow = 0;
  stackHigh = 0;
  stackIsExact = false;
  /** Whether another thread has used it. Until then its pushes and pops need no record. */
  stackIsShared = false;

  /** The instruction that it began last, its `Code`, and whether that instruction's effects are yet to be followed. */
  pc = 0;
  code = 0;
  unfinished = true;
  /** The instruction that took it out of the program's code, if one did. */
  strayedAt: number | undefined;
  call: Call | undefined;
  systemCall: SystemCall | undefined;
  time = 1;
  locks: readonly Hold[] = [];
  /** The outermost call of the allocator, of a lock function, and of `thread_create` or `thread_join`. */
  inAllocator: Call | undefined;
  inLockFunction: Call | undefined;
  inThreadFunction: Call | undefined;
  /** The allocator has taken a lock of its own, so its accesses are not the program's business. */
  muted = false;
  /** What it has printed since its last reported failure, and whether its latest write held the end of a line. */
  output = new VerdictReader();
  wroteNewline = false;

  /** When it last wrote a synchronising word; the same, if that was atomic and no release; and its last fence. */
  syncTime = 0;
  atomicTime = NEVER;
  fenceTime = NEVER;
  /** What that update found, which in a ticket lock is the ticket. */
  ticket = 0;
  /** The words that it has changed atomically and not since by a plain store. */
  readonly claimed = new Set<number>();
  /** The shared word that it read last, and whether it did so atomically. */
  lastRead = -1;
  lastReadAtomic = false;
  /** How often it has changed shared memory. */
  changes = 0;

  readonly spinDetector = new SpinDetector();
  cause: Cause | undefined;
  /** It was last seen in a spin or polling. With `parked`, nothing that it reads has changed since. */
  spinning = false;
  parked = false;
  polls = 0;
  /** The scheduling points that it has passed, and the choices made since the last. Together they name a choice. */
  points = 0;
  choices = 0;
  lastTurn = 0;
  /** A digest of its registers when it last gave cause for a choice. */
  registers = 0;

  constructor(
    /** Threads are numbered in order of creation. */
    readonly index: number,
    readonly pid: number,
    /** Its entry in the kernel's table. */
    readonly slot: number,
    readonly space: Space,
    /** The system call that made it. */
    readonly birth: SystemCall | undefined,
    public clock: Clock,
  ) {
    space.users++;
  }

  ownsStack(address: number): boolean {
    return address < this.stackHigh && address >= this.stackLow;
  }

  /** What it is doing now, to keep. */
  act(): ThreadEvent {
    const { index, time, clock, pc, call, locks } = this;
    return { thread: this, index, time, clock, pc, call, locks };
  }
}
