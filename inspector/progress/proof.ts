// Proves from the kernel's state that a machine will never get any further.

import type { Machine } from "../../emulator/index.js";
import { unlessDamaged } from "../system/image.js";
import type { SystemView } from "../system/index.js";
import { type Blocking, blockings, named } from "./blocking.js";
import { FILE_SYSTEM_LOCKING, type ProvedHang } from "./hang.js";
import { loopForEver } from "./loops.js";
import { hasSignals, hasTimeLimits } from "./signals.js";

/** With `loops`, threads that still run are followed too, to see whether they only go round in circles. */
export function proveHang(view: SystemView, loops = true): ProvedHang | undefined {
  return unlessDamaged(() => {
    const threads = blockings(view);
    const inFileSystem = threads.filter((thread) => waitsInFileSystem(view, thread));
    const stuck = spinLockHang(view) ?? stoppedMachine(view.machine) ?? sleepLockHang(view, inFileSystem);
    return stuck ?? (threads.length > 0 ? stuckThreads(view, threads, loops) : undefined);
  }, undefined);
}

/** Needs no symbols. */
export function stoppedMachine(machine: Machine): ProvedHang | undefined {
  const statuses = cpusOf(machine).map((cpu) => machine.status(cpu));
  if (!statuses.includes("frozen") || statuses.some((one) => one !== "frozen" && one !== "offline")) return undefined;
  return { proved: true, kind: "cpu-stopped", cpu: statuses.indexOf("frozen") };
}

export const cpusOf = (machine: Machine): number[] => Array.from({ length: machine.cpuCount }, (_, cpu) => cpu);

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
  return view.machine.status(cpu) === "offline" ? undefined : view.parts.waits?.kernelSpin(cpu)?.cpu;
}

function spinLockHang(view: SystemView): ProvedHang | undefined {
  const blockers = cpusOf(view.machine).map((cpu) => blockerOf(view, cpu));
  const isLost = (holder: number): boolean => {
    const thread = view.threadOn(holder);
    const wait = thread && view.waitOf(thread);
    return view.machine.status(holder) === "frozen" || (wait?.kind === "kernel-spin" && wait.address === undefined);
  };
  const stuck = blockers.some(
    (blocker, cpu) => blocker !== undefined && (isLost(blocker) || cycleFrom(cpu, (waiter) => blockers[waiter])),
  );
  return stuck ? { proved: true, kind: "spin-lock" } : undefined;
}

/** Only its holder releases a lock of the file system. Any other may serve as a semaphore, which any thread can. */
function waitsInFileSystem(view: SystemView, { thread, wait }: Blocking): boolean {
  if (wait?.kind !== "sleep-lock") return false;
  return view.backtrace(thread).kernel.some((frame) => FILE_SYSTEM_LOCKING.test(frame.function ?? ""));
}

function sleepLockHang(view: SystemView, threads: readonly Blocking[]): ProvedHang | undefined {
  const waiters = threads.filter(({ wait, on }) => wait?.kind === "sleep-lock" && on === "thread");
  const holders = new Map(waiters.map(({ thread, wait }) => [thread.pid, wait?.holder]));
  if (waiters.some(({ thread }) => cycleFrom(thread.pid, (pid) => holders.get(pid)))) {
    return { proved: true, kind: "sleep-lock-cycle" };
  }
  const hasExited = (pid: number): boolean => (view.thread(pid)?.state ?? "zombie") === "zombie";
  const waiter = waiters.find(({ wait }) => wait?.holder !== undefined && hasExited(wait.holder));
  return waiter && abandonedLock(waiter, waiter.wait?.holder);
}

function abandonedLock({ thread, wait }: Blocking, holder?: number): ProvedHang {
  const lock = { name: wait?.object ?? "the file system", address: wait?.address ?? 0 };
  return { proved: true, kind: "abandoned-lock", waiter: named(thread), lock, holder };
}

function stuckThreads(view: SystemView, threads: readonly Blocking[], loops: boolean): ProvedHang | undefined {
  const moving = threads.filter(({ on }) => on === "nothing" || on === "clock");
  if (threads.some(({ on }) => on === "unknown")) return undefined;
  const lost = threads.find(({ on }) => on === "never")?.thread;
  // A signal may end any wait and any loop, except those in the kernel.
  if (hasSignals(view) && (moving.length > 0 || !lost)) return undefined;
  const movers = moving.map(({ thread }) => thread);
  if (movers.length > 0 && !(loops && !hasTimeLimits(view) && loopForEver(view, movers))) return undefined;

  if (lost?.cpu !== undefined && view.machine.status(lost.cpu) === "frozen") {
    return { proved: true, kind: "cpu-stopped", cpu: lost.cpu };
  }
  if (lost) return { proved: true, kind: "kernel-loop" };
  const readers = threads.filter(({ on }) => on === "console").map(({ thread }) => named(thread));
  if (readers.length > 0) return { proved: true, kind: "input", threads: readers };
  const waiter = threads.find(({ wait }) => wait?.kind === "sleep-lock");
  if (waiter) return sleepLockHang(view, threads) ?? abandonedLock(waiter);
  const kind = moving.some(({ on }) => on === "nothing") ? "spinning" : moving.length > 0 ? "sleeping" : "none";
  return { proved: true, kind: "deadlock", loops: kind };
}
