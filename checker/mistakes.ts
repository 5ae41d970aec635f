// Reports of what a thread is caught doing: races, and misuse of the stack, the heap and locks.

import { capitalised, hex } from "../inspector/index.js";
import type { Block } from "./heap.js";
import type { Detail } from "./model.js";
import type { Place } from "./program.js";
import type { Run } from "./run.js";
import type { Access } from "./shadow.js";
import type { Hold, Thread, ThreadEvent } from "./thread.js";
import { detail, holding, threadName, variableName } from "./wording.js";

const FLAG_ADVICE =
  "One thread waits in a loop for the other's store. A plain or volatile variable orders nothing: set it with xchg, " +
  "or use a lock and a condition variable. --allow-flags accepts such loops.";

export function reportRace(run: Run, thread: Thread, verb: string, other: Access, address: number): void {
  const access = (what: string, act: ThreadEvent): Detail =>
    detail(run, `${what} by ${threadName(run, act.thread)}, ${holding(run, act)}`, act);
  run.report({
    kind: "data-race",
    thread,
    lines: [...run.nearestLines(thread), ...run.nearestLines(other)],
    explain: () => {
      const block = thread.space.heap.blockAt(address);
      const onStack = run.live.some((one) => one.ownsStack(address));

      return {
        title: `Data race on ${variableName(run, thread.space, address)}`,
        details: [
          access(capitalised(verb), thread),
          access(`Earlier ${other.atomic ? "atomic " : ""}${other.write ? "write" : "read"}`, other),
          ...(block && !onStack ? history(run, block) : []),
          ...(other.isAwaited ? [{ text: FLAG_ADVICE }] : []),
        ],
      };
    },
  });
}

export function reportUseAfterFree(run: Run, thread: Thread, write: boolean, address: number, block: Block): void {
  run.report({
    kind: "use-after-free",
    thread,
    lines: [...run.nearestLines(thread), ...(block.freed ? run.nearestLines(block.freed) : [])],
    explain: () => ({
      title: `Use after free of ${variableName(run, thread.space, address)}`,
      details: [
        detail(run, `${write ? "Write" : "Read"} by ${threadName(run, thread)}`, thread),
        ...history(run, block),
      ],
    }),
  });
}

/** `block` is the one that holds the address, if any does. */
export function reportBadFree(run: Run, thread: Thread, address: number, block: Block | undefined): void {
  const earlier = block?.address === address ? block.freed : undefined;
  run.report({
    kind: earlier ? "double-free" : "bad-free",
    thread,
    lines: [...run.nearestLines(thread), ...(earlier ? run.nearestLines(earlier) : [])],
    explain: () => ({
      title: earlier
        ? `Double free of a heap block of ${block?.size} bytes`
        : `Free of a pointer that malloc did not return: ${variableName(run, thread.space, address)}`,
      details: [
        detail(run, `free(${hex(address)}) by ${threadName(run, thread)}`, thread),
        ...(block ? history(run, block) : []),
      ],
    }),
  });
}

export function reportOverflow(run: Run, thread: Thread, address: number): void {
  const lines = [...new Set(run.lines(thread))];
  const { stackLow, stackHigh } = thread;
  run.report({
    kind: "stack-overflow",
    thread,
    lines: lines.slice(0, 1),
    related: lines,
    explain: () => ({
      title: `Stack overflow in ${threadName(run, thread)}`,
      details: [
        detail(run, `It reaches ${stackLow - address} bytes below its stack of ${stackHigh - stackLow} bytes`, thread),
        { text: "Make large arrays static or take them from malloc, and limit the depth of recursion." },
      ],
    }),
  });
}

/** `action` is what the thread does with the lock, in words. */
export function reportBadUnlock(
  run: Run,
  thread: Thread,
  place: Place,
  lock: number,
  action: string,
  hold?: Hold,
): void {
  const lines = run.lines(place);
  run.report({
    kind: "bad-unlock",
    thread,
    lines: lines.slice(0, 2),
    related: lines,
    explain: () => {
      const name = variableName(run, thread.space, lock, "lock");
      return {
        title: `Release of a lock that is not held: ${name}`,
        details: [
          detail(run, `${capitalised(threadName(run, thread))} ${action} ${name}`, place),
          hold ? detail(run, `It was taken by ${threadName(run, hold.thread)}`, hold) : { text: "No thread holds it." },
        ],
      };
    },
  });
}

function history(run: Run, { allocated, freed }: Block): Detail[] {
  const event = (what: string, act: ThreadEvent): Detail =>
    detail(run, `The block was ${what} by ${threadName(run, act.thread)}`, act);
  return [...(freed ? [event("freed", freed)] : []), event("allocated", allocated)];
}
