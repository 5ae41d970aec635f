// Says who waits where, when a machine is deadlocked or its time is up.

import { describeOutcome } from "../outcome.js";
import type { SystemView, Thread, Wait } from "../system/index.js";
import { wedgedCpus } from "./silence.js";
import { blockerOf, cycleFrom } from "./stuck.js";
import { backtraceLines, indent, lockLines } from "./text.js";

/** Waits that the kernel's own code is to blame for, if they last. */
const isInKernel = (wait: Wait | undefined): boolean =>
  ["sleep-lock", "kernel-spin", "disk"].includes(wait?.kind ?? "");

/** A headline that says more than "every thread is blocked", if there is more to say. */
export function deadlockHeadline(view: SystemView): string | undefined {
  const wedged = wedgedCpus(view.machine);
  const waits = view.threads().map((thread) => view.waitOf(thread));
  if (wedged.some((cpu) => blockerOf(view, cpu) !== undefined)) {
    return "kernel deadlock: a CPU is spinning on a lock that will never be released";
  }
  if (wedged.length > 0) return `kernel deadlock: CPU ${wedged[0]} has stopped for good, with interrupts off`;
  if (waits.some((wait) => wait?.kind === "kernel-spin"))
    return "kernel deadlock: a thread will never leave the kernel";
  if (waits.some(isInKernel)) return "kernel deadlock: a thread sleeps in the kernel, and nothing will wake it";
  if (waits.some((wait) => wait?.kind === "spin") || view.threads().some(isActive)) {
    return "deadlock: every thread is blocked, or in a loop that nothing will end";
  }
  if (waits.some((wait) => wait?.kind === "timer"))
    return "deadlock: every thread is blocked, or sleeps in an endless loop";
  return waits.some((wait) => wait?.kind === "console")
    ? describeOutcome({ kind: "deadlock", reading: true })
    : undefined;
}

const isActive = ({ state }: Thread): boolean => state === "running" || state === "runnable";

export function hangDetails(view: SystemView): string[] {
  const waits = new Map(view.threads().map((thread) => [thread, view.waitOf(thread)]));
  const wedged = wedgedCpus(view.machine);
  const inKernel = wedged.length > 0 || [...waits.values()].some(isInKernel);
  // init and the shell are always waiting for the command; that is no news.
  const isBystander = ({ name }: Thread, wait: Wait | undefined): boolean =>
    wait?.kind === "wait" && /^(init|sh)$/.test(name);
  const shown = [...waits].filter(([thread, wait]) => !isBystander(thread, wait));
  const locks = view.heldLocks();
  return [
    ...cycles(view, waits),
    ...threadLines(view, new Map(shown), wedged),
    ...view.cpus().flatMap(({ index, mode, pid }) => {
      if (pid !== undefined || (mode !== "kernel" && mode !== "user" && !wedged.includes(index))) return [];
      const doing = view.parts.waits?.kernelSpin(index)?.text ?? `in ${mode === "user" ? "user" : "kernel"} code`;
      return backtraceLines(`CPU ${index}, ${doing}`, view.cpuBacktrace(index));
    }),
    ...(inKernel && view.limitation === undefined ? lockLines(locks) : []),
  ];
}

/** Threads that are doing the same thing in the same place are listed together. */
export function threadLines(
  view: SystemView,
  waits: ReadonlyMap<Thread, Wait | undefined>,
  wedged: readonly number[] = [],
): string[] {
  const groups = new Map<string, { pids: number[]; summary: string; stacks: string[] }>();
  for (const [thread, wait] of waits) {
    const exited = thread.state === "zombie";
    const { kernel, user } = view.backtrace(thread);
    const isWedged = wedged.includes(thread.cpu ?? -1);
    const doing = exited ? "exited" : (wait?.text ?? (thread.state === "other" ? thread.stateName : thread.state));
    const summary = `(${thread.name})${isWedged ? ` on CPU ${thread.cpu}` : ""}: ${doing}`;
    const showKernel = isWedged || isInKernel(wait) || wait?.kind === "other" || user.length === 0;
    const stacks = exited
      ? []
      : [...backtraceLines("kernel", showKernel ? kernel : []), ...backtraceLines("user", user)];
    const key = [summary, ...stacks].join("\n");
    groups.set(key, { pids: [...(groups.get(key)?.pids ?? []), thread.pid], summary, stacks });
  }
  return [...groups.values()].flatMap(({ pids, summary, stacks }) => [
    `thread${pids.length > 1 ? "s" : ""} ${pids.join(", ")} ${summary}`,
    ...(stacks[0] === "user:" ? stacks.slice(1) : indent(stacks)),
  ]);
}

function cycles(view: SystemView, waits: ReadonlyMap<Thread, Wait | undefined>): string[] {
  const describe = (noun: string, waiters: readonly number[], waitsFor: (waiter: number) => number | undefined) =>
    waiters.flatMap((waiter) => {
      const cycle = cycleFrom(waiter, waitsFor) ?? [];
      // Each cycle is told once, from its lowest member.
      if (cycle.length < 2 || waiter !== Math.min(...cycle)) return [];
      const [first, ...others] = [...cycle, waiter].map((one) => `${noun} ${one}`);
      return `${first} waits for ${others.join(", which waits for ")}`;
    });
  const holders = new Map(
    [...waits].map(([{ pid }, wait]) => [pid, wait?.kind === "kernel-spin" ? undefined : wait?.holder]),
  );
  return [
    ...describe("CPU", wedgedCpus(view.machine), (cpu) => blockerOf(view, cpu)),
    ...describe("thread", [...holders.keys()], (pid) => holders.get(pid)),
  ];
}
