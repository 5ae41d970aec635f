// What a front end shows of a running machine. All of it is plain data.

import type { Backtrace, CpuView, Load, Strips, Thread, ThreadRegisters } from "../../inspector/index.js";

/** What the interface has room for, and what the user has chosen. */
export interface Focus {
  readonly timelineWidth: number;
  /** The guest time per cell, if not left to fit what ran. */
  readonly timelineCell?: number;
  readonly selected?: number;
  /** Whether the CGA screen is shown. */
  readonly screen?: boolean;
}

export interface Pace {
  /** "seeking" runs until the next context switch. GDB holds a "debugged" machine. A "crashed" one is only to look at. */
  readonly state: "running" | "seeking" | "paused" | "debugged" | "crashed";
  /** Seconds of real time for a second of a busy guest; 0 for full speed. */
  readonly slowdown: number;
  /** What the last step did. */
  readonly stepped?: string;
}

export interface CpuRow extends CpuView {
  readonly name?: string;
  readonly load: Load;
}

export interface ThreadRow extends Thread {
  /** In units of guest time. */
  readonly time: number;
  readonly wait?: string;
}

export interface ThreadDetails {
  readonly registers: ThreadRegisters;
  readonly backtrace: Backtrace;
  /** The instruction that it runs next, if it is on a CPU. */
  readonly instruction?: string;
}

export interface Timeline extends Strips {
  /** The threads in the strips, by name. */
  readonly legend: readonly { readonly name: string; readonly pids: readonly number[] }[];
}

export interface MachineView {
  readonly guestSeconds: number;
  /** Absent while the machine is idle. */
  readonly instructionsPerSecond?: number;
  readonly pace: Pace;
  readonly cpus: readonly CpuRow[];
  /** Those of one address space are neighbours. */
  readonly threads: readonly ThreadRow[];
  /** Why threads cannot be shown. */
  readonly limitation?: string;
  readonly timeline: Timeline;
  readonly details?: ThreadDetails & { readonly pid: number };
}
