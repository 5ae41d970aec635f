// Proves that threads in user code only go round in circles.

import type { SystemView, Thread } from "../system/index.js";
import { keyOf, type Point } from "../system/lookahead.js";

/** A thread with more states than this is taken to be working. */
const MOST_STEPS = 3000;
const MOST_ROUNDS = 8;

/**
 * Explores each thread alone, but lets each of its reads see any value that another thread has been found to write
 * there, until no new write turns up. That covers every interleaving, and more. If no thread gets to do anything but
 * compute and pause even then, none ever will.
 */
export function loopForEver({ machine, parts: { lookahead } }: SystemView, threads: readonly Thread[]): boolean {
  const starts = new Map<Thread, Point>();
  for (const thread of threads) {
    const start = lookahead.start(thread);
    if (!start) return false;
    starts.set(thread, start);
  }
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
      const step = lookahead.step(thread, point, (word, own) => {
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
