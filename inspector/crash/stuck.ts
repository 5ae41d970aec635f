// Proves that a machine will never get any further, so that a run need not wait for a time limit.

import { type Futures, keyOf, type Point } from "../system/futures.js";
import { unlessDamaged } from "../system/image.js";
import type { SystemView, Thread, Wait } from "../system/index.js";
import { membersOf } from "../system/records.js";
import { wedgedCpus } from "./silence.js";

/** A thread with more states than this is taken to be working. */
const MOST_STEPS = 3000;
const MOST_ROUNDS = 8;
/** Calls that may return by themselves, and members of a `struct proc` whose kernel may break into a user loop. */
const TIMED_CALL = /time|alarm|poll|select/i;
const INTERRUPTS_USER_CODE = /alarm|handler|signal|^sig/i;

/**
 * "kernel" if kernel locks can never be released; "threads" if every thread is blocked or goes round a loop that no
 * other will end. Undefined if neither can be proved now. If somebody `mayType`, a reader of the console is not stuck.
 */
export function proveStuck(view: SystemView, mayType = false): "kernel" | "threads" | undefined {
  return unlessDamaged(() => {
    if (isKernelDeadlocked(view)) return "kernel";
    return areThreadsStuck(view, mayType) ? "threads" : undefined;
  }, undefined);
}

/** Follows who waits for whom from a start, and returns the loop that this leads into, if it does. */
export function cycleFrom(start: number, waitsFor: (waiter: number) => number | undefined): number[] | undefined {
  const path: number[] = [];
  for (let at: number | undefined = start; at !== undefined; at = waitsFor(at)) {
    if (path.includes(at)) return path.slice(path.indexOf(at));
    path.push(at);
  }
  return undefined;
}

/** The CPU that holds the spin lock for which a CPU is waiting. */
export function blockerOf(view: SystemView, cpu: number): number | undefined {
  const wait = view.parts.waits?.kernelSpin(cpu);
  return wait && view.heldLocks().find(({ kind, address }) => kind === "spin" && address === wait.address)?.cpu;
}

function isKernelDeadlocked(view: SystemView): boolean {
  const { machine } = view;
  const wedged = wedgedCpus(machine);
  for (const cpu of wedged) {
    const blocker = blockerOf(view, cpu);
    if (blocker !== undefined && machine.status(blocker) === "frozen") return true;
    if (cycleFrom(cpu, (waiter) => blockerOf(view, waiter))) return true;
  }

  const threads = view.threads();
  const holders = new Map<number, number>();
  for (const thread of threads.filter(({ state }) => state === "sleeping")) {
    const wait = view.waitOf(thread);
    if (wait?.kind === "sleep-lock" && wait.holder !== undefined) holders.set(thread.pid, wait.holder);
  }
  const isGone = (pid: number): boolean => !threads.some((thread) => thread.pid === pid && thread.state !== "zombie");
  return [...holders].some(([waiter, holder]) => isGone(holder) || cycleFrom(waiter, (pid) => holders.get(pid)));
}

function areThreadsStuck(view: SystemView, mayType: boolean): boolean {
  const { kernel, futures, stacks } = view.parts;
  const threads = view.threads();
  const [slot] = kernel?.slots.values() ?? [];
  if (threads.length === 0 || membersOf(slot.type).some(({ name }) => INTERRUPTS_USER_CODE.test(name ?? "")))
    return false;

  const isBlocked = (thread: Thread, wait: Wait | undefined): boolean => {
    if (wait?.kind === "kernel-spin") return wait.address === undefined;
    if (thread.state !== "sleeping" || thread.killed || wait?.kind === "timer" || wait?.kind === "disk") return false;
    if (wait?.kind === "console") return !mayType;
    return !TIMED_CALL.test(stacks.systemCallOf(thread) ?? "");
  };
  const starts = new Map<Thread, Point>();
  for (const thread of threads) {
    if (thread.state === "zombie" ? thread.cpu === undefined : isBlocked(thread, view.waitOf(thread))) continue;
    const start = futures.start(thread);
    if (!start) return false;
    starts.set(thread, start);
  }
  return loopForEver(view, futures, starts);
}

/**
 * Explores each thread alone, but lets each of its reads see any value that another thread has been found to write
 * there, until no new write turns up. That covers every interleaving, and more. If no thread gets to do anything but
 * compute and pause even then, none ever will.
 */
function loopForEver({ machine }: SystemView, futures: Futures, starts: ReadonlyMap<Thread, Point>): boolean {
  /** By physical address, each value and who writes it. */
  const written = new Map<number, Map<number, Set<Thread>>>();
  let news = true;

  const explore = (thread: Thread, start: Point): boolean => {
    const physical = (word: number): number => machine.translate(0, word, thread.space) ?? -1;
    const foreign = (word: number): number[] =>
      [...(written.get(physical(word)) ?? [])].flatMap(([value, writers]) =>
        writers.size > 1 || !writers.has(thread) ? [value] : [],
      );
    const seen = new Set([keyOf(start)]);
    /** `picks` fixes what the instruction's first reads see. */
    const work = [{ point: start, picks: [] as readonly number[] }];
    for (const { point, picks } of work) {
      if (work.length > MOST_STEPS) return false;
      const taken: number[] = [];
      const step = futures.step(thread, point, (word, own) => {
        const isOpen = taken.length >= picks.length;
        for (const other of isOpen ? foreign(word) : [])
          if (other !== own) work.push({ point, picks: [...taken, other] });
        taken.push(isOpen ? own : picks[taken.length]);
        return taken[taken.length - 1];
      });
      if (!step) return false;
      for (const [word, value] of step.writes) {
        const values = written.get(physical(word)) ?? new Map<number, Set<Thread>>();
        const writers = values.get(value) ?? new Set();
        news ||= !writers.has(thread);
        written.set(physical(word), values.set(value, writers.add(thread)));
      }
      const key = keyOf(step.next);
      if (!seen.has(key)) work.push({ point: step.next, picks: [] });
      seen.add(key);
    }
    return true;
  };

  for (let round = 0; news; round++) {
    news = false;
    if (round === MOST_ROUNDS || ![...starts].every(([thread, start]) => explore(thread, start))) return false;
  }
  return true;
}
