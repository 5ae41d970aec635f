// Learns what a polling loop watches, from the accesses of a few of its iterations.

import type { AccessKind } from "../cpu/index.js";
import { type PhysicalMemory, RAM } from "../memory/index.js";

/** In instructions. Profiling goes on in steps, for three times as long as it took to meet the newest word. */
export const PROFILE_STEP = 4000;
const LONGEST_PROFILE = 64_000;
/** A loop that touches more words than this is taken for work. */
const MAX_WORDS = 4096;

/** Plain data that is never modified. Words are indexes into `PhysicalMemory.words`. */
export interface PollingLoop {
  /** The words that it reads and never writes. Its counters, random numbers and locks are not among them. */
  readonly inputs: Int32Array;
  /** False if it was still meeting new words when the profile had to end. */
  readonly complete: boolean;
  /** The words that it changes with locked instructions. */
  readonly locks: readonly number[];
  /** Instructions in which it reads every input. */
  readonly length: number;
  /** A value of %esp in the loop. */
  readonly stack: number;
}

interface Use {
  written: boolean;
  locked: boolean;
  /** When it was last accessed, and the longest time between two accesses. */
  last: number;
  gap: number;
}

/** Times are the CPU's count of instructions. */
export interface Profile {
  readonly start: number;
  readonly words: Map<number, Use>;
  newest: number;
}

export const startProfile = (now: number): Profile => ({ start: now, words: new Map(), newest: now });

export function recordAccess(
  profile: Profile,
  memory: PhysicalMemory,
  now: number,
  kind: AccessKind,
  physical: number,
  size: number,
  locked: boolean,
): void {
  if (physical >= memory.ramSize) return;
  for (let word = (RAM + physical) >> 2; word <= (RAM + physical + size - 1) >> 2; word++) {
    let use = profile.words.get(word);
    if (!use) {
      use = { written: false, locked: false, last: now, gap: 0 };
      profile.words.set(word, use);
      profile.newest = now;
    }
    use.written ||= kind === "write";
    use.locked ||= locked;
    use.gap = Math.max(use.gap, now - use.last);
    use.last = now;
  }
}

/** The loop keeps the inputs that an `earlier` profile found, since it may watch them again. */
export function advanceProfile(
  { start, words, newest }: Profile,
  now: number,
  stack: number,
  earlier: PollingLoop | undefined,
): PollingLoop | "working" | "undecided" {
  if (words.size > MAX_WORDS) return "working";
  const complete = now - start >= Math.max(PROFILE_STEP, 3 * (newest - start));
  if (!complete && now - start < LONGEST_PROFILE) return "undecided";
  const inputs = [...(earlier?.inputs ?? [])].filter((word) => !words.has(word));
  const locks: number[] = [];
  let length = 1;
  for (const [word, { written, locked, gap }] of words) {
    if (locked) locks.push(word);
    if (!written) inputs.push(word);
    length = Math.max(length, gap);
  }
  return { inputs: Int32Array.from(inputs), complete, locks, length, stack };
}
