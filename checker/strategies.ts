// Ways to choose the next thread: by random priorities, to search, and from a list of turns, to replay.
//
// The searches are variants of PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010). The ready thread of highest
// priority runs, and at a few chosen points the running thread's priority drops. They differ in how points are chosen.

import { Random } from "../emulator/index.js";
import type { Turn } from "./model.js";
import type { Cause, Thread } from "./thread.js";

export interface Choice {
  /** The threads that are ready or in a `sleep`, and the one that the default schedule takes. */
  readonly options: readonly Thread[];
  readonly usual: Thread | undefined;
  readonly last: Thread;
  readonly cause: Cause;
  /** Counts the choices since `last` passed a point, from 0 for the one at the point itself. */
  readonly number: number;
  /** A digest of memory and of every thread. */
  state(): number;
}

export interface Strategy {
  /**
   * The thread is at a scheduling point, and `site` tells which. Returns whether to choose again. A negative site is a
   * minor one, where a switch nearly always has the effect of one at a neighbour: just inside a lock, or
   * where a thread is created, starts or is joined.
   */
  preempts(thread: Thread, site: number): boolean;
  /** Undefined leaves the default. */
  choose(choice: Choice): Thread | undefined;
}

/** What earlier runs have shown about a run's size. */
export interface RunStatistics {
  readonly points: number;
  readonly instructions: number;
  /** Each place with a scheduling point, and the most times that one run has passed it. */
  readonly sites: readonly (readonly [site: number, visits: number])[];
}

export class Scripted implements Strategy {
  private readonly turns = new Map<string, number>();
  /** By thread, the points at which it has a turn. */
  private readonly points: Set<number>[] = [];

  constructor(turns: readonly Turn[]) {
    for (const { thread, point, choice, next } of turns) {
      this.turns.set(`${thread} ${point} ${choice}`, next);
      this.points[thread] = (this.points[thread] ?? new Set()).add(point);
    }
  }

  preempts({ index, points }: Thread, _site: number): boolean {
    return this.points[index]?.has(points) ?? false;
  }

  choose({ options, last, number }: Choice): Thread | undefined {
    const next = this.turns.get(`${last.index} ${last.points} ${number}`);
    return options.find(({ index }) => index === next);
  }
}

/**
 * - `pct`: up to three points, evenly over the whole run.
 * - `sites`: up to four, evenly over places in the code, so that one passed once counts as much as a hot loop.
 * - `sample`: at each point, the thread that passes it draws a new priority. That leaves some threads far behind.
 * - `walk`: at each point, with some probability, any ready thread goes next.
 * - `fresh`: wherever no thread has been before, so that threads leapfrog through new code. One run finds much, which
 *   suits the first, and a program too long for many.
 */
const MIX = ["walk", "sites", "pct", "sample", "sites", "sites", "pct", "walk", "sites", "sample", "sites"] as const;
const RANGE = 1 << 20;
/** `sleep` orders nothing, so ready threads may be kept waiting for a sleeper: this often, and this long in all. */
const MOST_DELAYS = 4;
const MOST_DELAY_TICKS = 60;
/** In a long run, random switches are thinned out to about this many. */
const SWITCHES = 120;
/** In instructions. */
const LONG_RUN = 500_000;

export class Prioritised implements Strategy {
  private readonly random: Random;
  private readonly method: (typeof MIX)[number] | "fresh";
  private readonly priorities: number[] = [];
  private lowest = -RANGE;
  private passed = 0;
  /** For `pct` the numbers of the points, and for `fresh` the sites passed; for `sites` the visits still to go until each drop. */
  private readonly drops = new Set<number>();
  private readonly countdowns = new Map<number, number[]>();
  private readonly heedsMinor: boolean;
  private readonly period: number;
  /** For `fresh`: in how many of four cases a new site is passed all the same. */
  private readonly skips: number;
  private delays: number;
  private delayTicks = MOST_DELAY_TICKS;
  /** A thread keeps its priority through a long loop until it has run this many instructions. */
  private readonly patience: number;

  constructor(index: number, seed: number, { points, instructions, sites }: RunStatistics) {
    const random = new Random(seed);
    this.random = random;
    this.heedsMinor = sites.length === 0 || random.below(5) === 0;
    const eligible = sites.filter(([site]) => site > 0 || this.heedsMinor);
    const leapfrogs = eligible.length === 0 || index % (instructions > LONG_RUN ? 2 : 17) === 0;
    this.method = leapfrogs ? "fresh" : MIX[index % MIX.length];
    if (this.method === "pct")
      for (let n = [1, 2, 2, 3, 3][random.below(5)]; n > 0; n--) this.drops.add(1 + random.below(points));
    if (this.method === "sites") {
      for (let n = [1, 1, 2, 2, 3, 3, 3, 4][random.below(8)]; n > 0 && eligible.length > 0; n--) {
        const at = random.below(eligible.length);
        const [site, visits] = eligible[at];
        if (visits === 1) eligible.splice(at, 1);
        const early = 1 + random.below(Math.min(visits, 3));
        const visit = [early, visits + 1 - early, 1 + random.below(visits)][random.below(3)];
        this.countdowns.set(site, [...(this.countdowns.get(site) ?? []), visit]);
      }
    }
    const thinning = random.below(2) * Math.floor(points / SWITCHES);
    this.period = thinning + (this.method === "walk" ? [1, 1, 2, 2, 3, 6][random.below(6)] : 1);
    this.delays = sites.length === 0 || random.below(2) === 0 ? MOST_DELAYS : 0;
    this.skips = sites.length === 0 ? 0 : 1;
    this.patience = random.below(2) * instructions;
  }

  preempts(thread: Thread, site: number): boolean {
    const { method, random, priorities } = this;
    if (site < 0 && !this.heedsMinor) return false;
    if (method === "fresh") {
      if (this.drops.size === this.drops.add(site).size || random.below(4) < this.skips) return false;
      priorities[thread.index] = --this.lowest;
    } else if (method === "pct" || method === "sites") {
      if (!(method === "pct" ? this.drops.has(++this.passed) : this.countDown(site))) return false;
      priorities[thread.index] = random.below(4) === 0 ? -random.below(RANGE) : --this.lowest;
    } else if (random.below(this.period) > 0) return false;
    else if (method === "walk") priorities.length = 0;
    else priorities[thread.index] = 1 + random.below(RANGE);
    return true;
  }

  choose({ options, last, cause }: Choice): Thread | undefined {
    const { priorities } = this;
    const busy = (cause === "polling" || cause === "quantum") && last.time > this.patience;
    const sleeps = cause === "sleep" && !(last.state === "user" ? this.delays-- > 0 : this.canWaitFor(last));
    if (busy || sleeps || (cause === "spin" && last.spinDetector.disturbs)) priorities[last.index] = --this.lowest;
    let best: Thread | undefined;
    for (const thread of options) {
      priorities[thread.index] ??= 1 + this.random.below(RANGE);
      if (thread.state !== "user" && !this.canWaitFor(thread)) continue;
      if (!best || priorities[thread.index] > priorities[best.index]) best = thread;
    }
    if (best && best.state !== "user") {
      this.delays--;
      this.delayTicks -= ticksOf(best);
    }
    return best;
  }

  private canWaitFor(sleeper: Thread): boolean {
    return this.delays > 0 && sleeper.state === "kernel" && ticksOf(sleeper) <= this.delayTicks;
  }

  private countDown(site: number): boolean {
    const counts = this.countdowns.get(site);
    if (!counts) return false;
    for (let i = 0; i < counts.length; i++) counts[i]--;
    return counts.includes(0);
  }
}

export const ticksOf = ({ systemCall }: Thread): number => (systemCall?.name === "sleep" ? systemCall.args[0] : 0);
