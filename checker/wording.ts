// How reports speak of threads, variables and locks.

import type { NameDepth, Outcome } from "../inspector/index.js";
import { capitalised, explainOutcome, hex } from "../inspector/index.js";
import type { Detail, Explanation } from "./model.js";
import type { Place } from "./program.js";
import type { Run } from "./run.js";
import type { Hold, Space, Thread, ThreadEvent } from "./thread.js";

const TAKES_LOCK = /lock|acquire|mutex/i;

/** `thread 5 (worker)`. */
export function threadName({ program }: Run, { pid, start, birth }: Thread): string {
  const role = birth === undefined ? "main" : birth.name.includes("fork") ? "forked" : undefined;
  return `thread ${pid} (${role ?? (start === undefined ? "new" : program.functionName(start))})`;
}

/** To be called while the address is in use, since locals and pointers are read from the guest. */
export function variableName(run: Run, space: Space, address: number, depth: NameDepth = "byte"): string {
  const named = run.subject.view.nameAddress(space.directory, address, depth);
  const stack = run.live.find((thread) => thread.space === space && thread.ownsStack(address));
  const block = space.heap.blockAt(address);
  if (stack) {
    const where = `the stack of ${threadName(run, stack)}`;
    return named ? `${named.name}${depth === "byte" ? `, on ${where}` : ""}` : `${hex(address)}, on ${where}`;
  }
  if (!block || (named && depth === "lock")) return named?.name ?? hex(address);
  const where = `byte ${address - block.address} of a heap block of ${block.size} bytes`;
  return named ? `${named.name}, ${where}` : where;
}

/** The holds that are of locks, and not of flags or counters. */
export function locksAmong({ program }: Run, holds: readonly Hold[]): Hold[] {
  return holds.filter(
    ({ certain, thread, address, pc }) =>
      certain || thread.space.lockWords.has(address) || program.isIn(pc, TAKES_LOCK),
  );
}

/** `holding a (taken at prog.c:7) and b (taken at prog.c:8)`. */
export function holding(run: Run, { thread, locks }: ThreadEvent): string {
  const names = locksAmong(run, locks).map(
    (hold) =>
      `${variableName(run, thread.space, hold.address, "lock")} (taken at ${run.lines(hold).slice(0, 2).join(" from ")})`,
  );
  return `holding ${names.length === 0 ? "no lock" : listed(names)}`;
}

function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

export function detail({ program }: Run, text: string, place: Place): Detail {
  return { text, frames: program.backtrace(place) };
}

/** What a plain run would say of the outcome, less its indentation. */
export function outcomeExplanation({ subject }: Run, outcome: Outcome): Explanation {
  const [title, ...details] = explainOutcome(subject.view, outcome);
  return { title: capitalised(title), details: details.map((text) => ({ text: text.slice(2) })) };
}
