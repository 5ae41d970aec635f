// Schedules and findings, as plain data that can be sent to a worker.

import type { Frame } from "../inspector/index.js";

export const FINDING_KINDS = [
  "data-race",
  "stack-overflow",
  "bad-free",
  "double-free",
  "use-after-free",
  "bad-unlock",
  "deadlock",
  "fault",
  "panic",
  "test-failed",
  "timeout",
] as const;

export type FindingKind = (typeof FINDING_KINDS)[number];

/** A sentence of an explanation, and the backtrace that it speaks of. */
export interface Detail {
  readonly text: string;
  readonly frames?: readonly Frame[];
}

export interface Explanation {
  readonly title: string;
  readonly details: readonly Detail[];
}

export interface Finding {
  readonly kind: FindingKind;
  /** The same for every repeat of the finding. */
  readonly key: number;
  /** `file:line`, the most telling first. */
  readonly locations: readonly string[];
  /** The thread that it is mainly about. */
  readonly pid?: number;
  /** Only if the run was asked for it. */
  readonly explanation?: Explanation;
}

/** Something that the user should know, and that is no fault of theirs. It does not change the exit code. */
export interface Note {
  /** `inherited` is a fault that xv6 itself has, in code that the student did not change. */
  readonly kind: "output-varies" | "not-watched" | "too-long" | "inherited";
  /** A sentence. Further lines may follow it. */
  readonly message: string;
}

/** What earlier schedules have shown about the program's code. */
export interface SyncInfo {
  /** Instructions that wait for, or hand over, a word of a home-made lock that no atomic instruction touches. */
  readonly synchronisingCode: readonly number[];
  /** Such words, where they are globals. */
  readonly synchronisingWords: readonly number[];
  /** Instructions whose accesses are not ordered. Threads are preempted after them. */
  readonly racingCode: readonly number[];
}

/** A departure from the default schedule: at one of a thread's choices, `next` runs. Threads go by their index. */
export interface Turn {
  readonly thread: number;
  readonly point: number;
  readonly choice: number;
  readonly next: number;
}

/** All that decides a run, given the program and the machine. */
export interface Schedule {
  readonly syncInfo: SyncInfo;
  readonly turns: readonly Turn[];
  /** Seeds the machine, which interleaves the kernel's code. */
  readonly seed: number;
  /** Whether threads begin by running side by side, as the machine interleaves them. */
  readonly overlap: boolean;
  /** After this many instructions the program runs on unwatched, at full speed. */
  readonly watchLimit: number;
}

/** A row of a schedule as people read it. */
export interface Stretch {
  readonly thread: string;
  /** Where it stopped running, and why. */
  readonly locations: readonly string[];
  readonly ending: string;
  readonly preempted: boolean;
}

export interface CheckSettings {
  /** The line that is typed at the shell. */
  readonly command: string;
  /** In guest seconds. */
  readonly timeout: number;
  /** Whether volatile globals, and any variable that a loop waits on, order threads. */
  readonly allowFlags: boolean;
  readonly ignored: readonly FindingKind[];
}
