// The verdict on a machine that does not progress, and the sentence that gives it.

import { formatFrame } from "../system/unwind.js";
import type { LockTaker } from "./lock-taker.js";

/** The functions that lock an inode or a buffer for their caller. */
export const FILE_SYSTEM_LOCKING = /^(ilock|bget|bread|begin_op)$/;

export interface ThreadName {
  readonly pid: number;
  readonly name: string;
}

/** The kernel's state shows that more time cannot help. */
export type ProvedHang = { readonly proved: true } & (
  | { readonly kind: "cpu-stopped"; readonly cpu: number }
  /** A CPU spins on a lock whose holder has stopped, or waits in turn for that CPU. */
  | { readonly kind: "spin-lock" }
  | { readonly kind: "sleep-lock-cycle" }
  /** No thread is left that could release the lock. `holder` is the pid that the lock records, if it has exited. */
  | {
      readonly kind: "abandoned-lock";
      readonly waiter: ThreadName;
      readonly lock: { readonly name: string; readonly address: number };
      readonly holder?: number;
      readonly taker?: LockTaker;
    }
  | { readonly kind: "kernel-loop" }
  /** Every thread waits for another, or sleeps or spins in a loop that no other will end. */
  | { readonly kind: "deadlock"; readonly loops: "none" | "sleeping" | "spinning" }
  /** The `threads` read the console, and no other can run before they do. */
  | { readonly kind: "input"; readonly threads: readonly ThreadName[] }
);

/** What was seen for `seconds` of guest time. More time might still help. */
export interface SeenHang {
  readonly proved: false;
  readonly kind:
    | "input"
    | "not-scheduled"
    /** Every thread has slept, and one at least for a reason that is not known here. */
    | "asleep"
    /** No program has run, and the kernel's threads cannot be read. */
    | "inactive"
    /** Nothing has been printed, though threads may be at work. It never ends a run. `threads` read the console. */
    | "silent";
  readonly seconds: number;
  readonly threads: readonly ThreadName[];
}

export type Hang = ProvedHang | SeenHang;

/** Whether the kernel itself is proved stuck, so that no key can help. */
export function stopsKernel(hang: Hang): boolean {
  return hang.proved && hang.kind !== "deadlock" && hang.kind !== "input";
}

const DEADLOCKS = {
  none: "every thread is blocked, and nothing can wake one",
  sleeping: "every thread is blocked, or sleeps in an endless loop",
  spinning: "every thread is blocked, or in a loop that nothing will end",
};

export function describeHang(hang: Hang): string {
  if (!hang.proved) return describeSeen(hang);
  switch (hang.kind) {
    case "cpu-stopped":
      return `kernel deadlock: CPU ${hang.cpu} has stopped for good, with interrupts off`;
    case "spin-lock":
      return "kernel deadlock: a CPU is spinning on a lock that will never be released";
    case "sleep-lock-cycle":
      return "kernel deadlock: a thread sleeps in the kernel, and nothing will wake it";
    case "abandoned-lock": {
      const { waiter, lock, holder, taker } = hang;
      const waits = `kernel deadlock: ${nameOf(waiter)} waits for ${lock.name}`;
      if (taker) {
        const place = taker.kernel.find((frame) => !FILE_SYSTEM_LOCKING.test(frame.function ?? ""));
        const taken = `${waits}, which ${nameOf(taker)} took${place ? ` in ${formatFrame(place)}` : ""}`;
        return `${taken}. That thread ${taker.exited ? "has exited" : "is blocked"}, and still holds the lock`;
      }
      if (holder !== undefined) return `${waits}, whose holder, thread ${holder}, has exited`;
      return `${waits}, and no thread can run to release it`;
    }
    case "kernel-loop":
      return "kernel deadlock: a thread will never leave the kernel";
    case "deadlock":
      return `deadlock: ${DEADLOCKS[hang.loops]}`;
    case "input":
      return waitingForInput(hang.threads);
  }
}

function describeSeen({ kind, seconds, threads }: SeenHang): string {
  const whole = Math.round(seconds);
  const span = whole === 0 ? "" : ` for ${whole} guest second${whole === 1 ? "" : "s"}`;
  switch (kind) {
    case "input":
      return waitingForInput(threads);
    case "not-scheduled":
      return `${subject(threads)} runnable, but never chosen by the scheduler${span}, while no other program ran`;
    case "asleep":
      return `probable deadlock: every thread has been asleep${span}, and nothing has woken one`;
    case "inactive":
      return whole === 0
        ? "the machine cannot go on: every CPU is waiting, and no timer can interrupt one"
        : `probable deadlock: no program has run${span}`;
    case "silent":
      return `nothing has been printed${span}${threads.length > 0 ? `, and ${waitingForInput(threads)}` : ""}`;
  }
}

export const nameOf = ({ pid, name }: ThreadName): string => (name ? `thread ${pid} (${name})` : `thread ${pid}`);

export function waitingForInput(readers: readonly ThreadName[]): string {
  return `${readers.length > 0 ? subject(readers) : "a program is"} waiting for input from the console`;
}

const MOST_NAMED = 4;

/** `thread 3 (cat) is`, or `thread 3 (cat) and thread 4 (wc) are`. */
function subject(threads: readonly ThreadName[]): string {
  const names = threads.map(nameOf);
  if (names.length > MOST_NAMED) names.splice(MOST_NAMED - 1, Infinity, `${names.length - MOST_NAMED + 1} others`);
  return names.length === 1 ? `${names[0]} is` : `${names.slice(0, -1).join(", ")} and ${names.at(-1)} are`;
}
