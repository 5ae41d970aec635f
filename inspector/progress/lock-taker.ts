// Finds who took a sleep lock, and where. A kernel records at most a pid, but runs repeat: the run is made again, with
// an observer on the functions that take such locks.

import type { Frame, SystemView } from "../system/index.js";
import { ESP } from "../system/x86.js";
import type { Hang, ThreadName } from "./hang.js";

export interface LockTaker extends ThreadName {
  readonly exited: boolean;
  /** The calls that led to the lock, innermost first. */
  readonly kernel: readonly Frame[];
  readonly user: readonly Frame[];
}

/** Each takes the lock's address. The second is for kernels that mark an inode busy and sleep on its address. */
const LOCKING_FUNCTIONS = ["acquiresleep", "ilock"];

/** Attach it before the run is repeated. What it returns adds the `taker`, if the run came to the same end. */
export function watchLock(hang: Hang, view: SystemView): (repeated: boolean) => Hang {
  const { machine } = view;
  const { kernel } = view.parts;
  const address = LOCKING_FUNCTIONS.map((name) => kernel?.image.debug.symbol(name)?.address).find(Boolean);
  if (hang.kind !== "abandoned-lock" || !kernel || address === undefined) return () => hang;

  /** Each thread's last two requests for the lock, in the order in which they were made. */
  const requests: Omit<LockTaker, "exited">[] = [];
  const notify = (cpu: number): void => {
    if (kernel.memory.word(machine.register(cpu, ESP) + 4) !== hang.lock.address) return;
    const thread = view.threadOn(cpu);
    if (!thread) return;
    const earlier = requests.filter(({ pid }) => pid === thread.pid);
    if (earlier.length > 1) requests.splice(requests.indexOf(earlier[0]), 1);
    const stacks = view.backtrace(thread);
    requests.push({ pid: thread.pid, name: thread.name, kernel: stacks.kernel.slice(1), user: stacks.user });
  };
  const stopObserving = machine.observe({ entry: { address, notify } });
  return (repeated) => {
    stopObserving();
    if (!repeated) return hang;
    // The requests that are still waiting come off; the last of the others was granted.
    for (const thread of view.threads().filter((one) => view.waitOf(one)?.address === hang.lock.address)) {
      const waiting = requests.findLastIndex(({ pid }) => pid === thread.pid);
      if (waiting >= 0) requests.splice(waiting, 1);
    }
    const taker = requests.findLast(({ pid }) => hang.holder === undefined || pid === hang.holder);
    if (!taker) return hang;
    return { ...hang, taker: { ...taker, exited: (view.thread(taker.pid)?.state ?? "zombie") === "zombie" } };
  };
}
