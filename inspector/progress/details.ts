// Says who waits where, when a machine is deadlocked or its time is up.

import { backtraceLines, capitalised, indent, lockLines } from "../crash/text.js";
import type { SystemView, Thread, Wait } from "../system/index.js";
import { describeHang, type Hang, nameOf } from "./hang.js";
import { blockerOf, cpusOf, cycleFrom, proveHang } from "./proof.js";

/** Waits that the kernel's own code is to blame for, if they last. */
const isInKernel = (wait: Wait | undefined): boolean =>
  ["sleep-lock", "kernel-spin", "disk"].includes(wait?.kind ?? "");

/** init and the shell are always waiting for the command; that is no news. */
const isBystander = ({ name }: Thread, wait: Wait | undefined): boolean =>
  wait?.kind === "wait" && /^(init|sh)$/.test(name);

/** What a time limit hid, if the state proves anything. */
export function timeoutDetails(view: SystemView): string[] {
  const hang = proveHang(view);
  return [...(hang ? [`more time would not help. ${capitalised(describeHang(hang))}`] : []), ...whoWaitsWhere(view)];
}

export function hangDetails(view: SystemView, hang: Hang): string[] {
  if (hang.kind === "input") {
    const threads = view.threads().filter((thread) => !isBystander(thread, view.waitOf(thread)));
    return threadLines(view, new Map(threads.map((thread) => [thread, view.waitOf(thread)])));
  }
  const taker = hang.kind === "abandoned-lock" ? hang.taker : undefined;
  const taken = taker ? backtraceLines(`${nameOf(taker)} took the lock in`, [...taker.kernel, ...taker.user]) : [];
  return [...taken, ...whoWaitsWhere(view, hang.kind === "not-scheduled" || hang.kind === "inactive")];
}

/** The CPUs that have stopped or wait for a lock. Idle CPUs that take turns with a lock are not among them. */
function wedgedCpus(view: SystemView): number[] {
  const { machine } = view;
  const cpus = view.cpus();
  const isHeldUp = (cpu: number): boolean => {
    const blocker = blockerOf(view, cpu);
    return blocker !== undefined && (cpus[blocker].mode !== "idle" || blockerOf(view, blocker) !== undefined);
  };
  return cpusOf(machine).filter((cpu) => machine.status(cpu) === "frozen" || isHeldUp(cpu));
}

/** With `idleCpus`, those in the scheduler are shown too. */
function whoWaitsWhere(view: SystemView, idleCpus = false): string[] {
  const waits = new Map(view.threads().map((thread) => [thread, view.waitOf(thread)]));
  const wedged = wedgedCpus(view);
  const inKernel = wedged.length > 0 || [...waits.values()].some(isInKernel);
  const shown = [...waits].filter(([thread, wait]) => !isBystander(thread, wait));
  const cpus = view.cpus();
  // An idle CPU takes and releases the scheduler's lock all the time.
  const locks = view
    .heldLocks()
    .filter(({ cpu }) => cpu === undefined || cpus[cpu].mode !== "idle" || wedged.length > 0);
  return [
    ...cycles(view, waits),
    ...threadLines(view, new Map(shown), wedged),
    ...cpus.flatMap(({ index, mode, pid }) => {
      if (pid !== undefined || mode === "offline" || (mode === "idle" && !idleCpus && !wedged.includes(index)))
        return [];
      const doing = view.parts.waits?.kernelSpin(index)?.text ?? (mode === "idle" ? "idle" : `in ${mode} code`);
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
    const atWork = thread.state === "running" && !wait;
    const showKernel = isWedged || atWork || isInKernel(wait) || wait?.kind === "other" || user.length === 0;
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
    ...describe("CPU", wedgedCpus(view), (cpu) => blockerOf(view, cpu)),
    ...describe("thread", [...holders.keys()], (pid) => holders.get(pid)),
  ];
}
