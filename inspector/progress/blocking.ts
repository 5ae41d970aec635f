// What each thread of a stalled machine depends on, as far as the kernel's state tells.

import type { SystemView, Thread, Wait } from "../system/index.js";
import type { ThreadName } from "./hang.js";

export type Dependence =
  /** It is running or runnable. */
  | "nothing"
  /** Only another thread can wake it. */
  | "thread"
  | "console"
  | "clock"
  /** A device, or a kind of wait that a student has added. */
  | "unknown"
  /** It is on a CPU that has stopped, or in an endless loop in the kernel. */
  | "never";

export interface Blocking {
  readonly thread: Thread;
  readonly wait: Wait | undefined;
  /** The system call that it is in, or "". */
  readonly call: string;
  readonly on: Dependence;
}

const TIMED_CALL = /time|tick|alarm|poll|select|sleep|idleSleep|delay|pause|period|until/i;

export const named = ({ pid, name }: ThreadName): ThreadName => ({ pid, name });

/** Threads that have exited and left their CPU are omitted. */
export function blockings(view: SystemView): Blocking[] {
  const threads = view.threads();
  return threads
    .filter(({ state, cpu }) => state !== "zombie" || cpu !== undefined)
    .map((thread) => {
      const wait = view.waitOf(thread);
      const call = view.parts.stacks.systemCallOf(thread) ?? "";
      return { thread, wait, call, on: dependence(view, threads, thread, wait, call) };
    });
}

/** The threads that are asleep in a read of the console. */
export function consoleReaders(view: SystemView): Thread[] {
  return view.threads().filter((thread) => thread.state === "sleeping" && view.waitOf(thread)?.kind === "console");
}

function dependence(view: SystemView, all: Thread[], thread: Thread, wait: Wait | undefined, call: string): Dependence {
  if (thread.cpu !== undefined && view.machine.status(thread.cpu) === "frozen") return "never";
  if (wait?.kind === "kernel-spin" && wait.address === undefined) return "never";
  if (thread.cpu !== undefined || thread.state === "runnable" || thread.state === "running") return "nothing";
  if (thread.state !== "sleeping" || !wait) return "unknown";
  if (wait.kind === "sleep-lock") return "thread";
  if (wait.kind === "timer" || (wait.kind === "condition" ? /time/i : TIMED_CALL).test(call)) return "clock";
  if (thread.killed) return "unknown";
  if (wait.kind === "console") return "console";
  if (wait.kind === "pipe" || wait.kind === "condition") return "thread";
  // A call is a `wait` or a `join` by its name alone, so there must also be a thread that it could be waiting for.
  const isKin = (other: Thread): boolean =>
    other !== thread && (other.parent === thread.pid || other.space === thread.space);
  return (wait.kind === "wait" || wait.kind === "join") && all.some(isKin) ? "thread" : "unknown";
}
