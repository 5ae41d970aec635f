// For a machine on which no user code runs and nothing can be proved: what may be wrong, and how long to watch it.

import { unlessDamaged } from "../system/image.js";
import type { SystemView, Thread } from "../system/index.js";
import { spaceMemory } from "../system/memory.js";
import { type Blocking, blockings, named } from "./blocking.js";
import type { SeenHang, ThreadName } from "./hang.js";
import { alarmTimes, hasSignals } from "./signals.js";

export interface Suspicion {
  readonly kind: SeenHang["kind"];
  /** The threads that the verdict would name. */
  readonly threads: readonly ThreadName[];
  /** In guest seconds. */
  readonly patience: number;
}

export const PATIENCE = 10;
/** For calls whose names say that they wait for another thread. */
const SHORT_PATIENCE = 3;
const SYNCHRONISING_CALL = /sem|lock|mutex|futex|barrier|park|cond|join|acquire/i;
const TICKS_PER_SECOND = 100;
/** An unknown call's argument may be a time: in seconds up to the first of these, and in ticks up to the second. */
const MOST_SECONDS = 600;
const MOST_TICKS = 100_000;

/** Undefined while a thread is at work in the kernel. */
export function suspect(view: SystemView): Suspicion | undefined {
  const threads = unlessDamaged(() => blockings(view), []);
  const those = (wanted: (one: Blocking) => boolean): ThreadName[] =>
    threads.filter(wanted).map(({ thread }) => named(thread));
  if (threads.some(({ on, thread }) => on === "nothing" && thread.cpu !== undefined)) return undefined;
  const runnable = those(({ on, thread }) => on === "nothing" && thread.state === "runnable");
  if (runnable.length > 0) return { kind: "not-scheduled", threads: runnable, patience: PATIENCE };
  if (threads.some(({ on }) => on === "nothing")) return { kind: "inactive", threads: [], patience: PATIENCE };

  const patience = Math.max(
    hasSignals(view) ? PATIENCE + Math.max(0, ...alarmTimes(view).map(asSeconds)) : SHORT_PATIENCE,
    ...threads.map((thread) => patienceWith(view, thread)),
  );
  const readers = those(({ on }) => on === "console");
  return { kind: readers.length > 0 ? "input" : "asleep", threads: readers, patience };
}

function patienceWith(view: SystemView, { thread, on, call, wait }: Blocking): number {
  if (on !== "clock" && on !== "unknown") return 0;
  if (on === "unknown" && SYNCHRONISING_CALL.test(call)) return SHORT_PATIENCE;
  if (call === "" || wait?.kind === "disk") return PATIENCE;
  const [first, second] = argumentsOf(view, thread);
  // A call that is known to be timed may count in seconds, and may take its time after a lock or a descriptor.
  if (on === "clock") return PATIENCE + Math.max(first, asSeconds(second));
  return PATIENCE + asSeconds(first);
}

function asSeconds(argument: number): number {
  if (argument <= MOST_SECONDS) return argument;
  return argument <= MOST_TICKS ? argument / TICKS_PER_SECOND : 0;
}

function argumentsOf(view: SystemView, thread: Thread): number[] {
  const esp = view.registers(thread).user?.esp ?? 0;
  return [4, 8].map((offset) => (spaceMemory(view.machine, thread.space).word(esp + offset) ?? 0) >>> 0);
}
