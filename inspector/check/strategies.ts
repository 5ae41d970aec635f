// Ways to choose the next thread: by random priorities, to search, and from a list of turns, to replay.
//
// The searches are variants of PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010). The ready thread of highest
// priority runs, and at a few chosen points the running thread's priority drops. They differ in how points are chosen.

import { Random } from "../../emulator/index.js";
import type { Turn } from "./model.js";
import type { Cause, Thread } from "./thread.js";

export interface Strategy {
  /** The thread is at a scheduling point, and `site` tells which. Returns whether to choose again. */
  preempts(thread: Thread, site: number): boolean;
  /**
   * Picks among threads that are ready or in a `sleep`, or leaves the default. `choice` counts the choices since
   * `last` passed a point, from 0 for the one at the point itself.
   */
  choose(options: readonly Thread[], last: Thread, cause: Cause, choice: number): Thread | undefined;
}

/** What earlier runs have shown about a run's size. */
export interface Census {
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

  preempts({ index, points }: Thread): boolean {
    return this.points[index]?.has(points) ?? false;
  }

  choose(options: readonly Thread[], last: Thread, _: Cause, choice: number): Thread | undefined {
    const next = this.turns.get(`${last.index} ${last.points} ${choice}`);
    return options.find(({ index }) => index === next);
  }
}

/**
 * - `pct`: up to three points, evenly over the whole run.
 * - `sites`: up to four, evenly over places in the code, so that one passed once counts as much as a hot loop.
 * - `sample`: at each point, the thread that passes it draws a new priority. That leaves some threads far behind.
 * - `walk`: at each point, with some probability, any ready thread goes next.
 */
const MIX = ["walk", "sites", "pct", "sample", "sites", "sites", "pct", "walk", "sites", "sample", "sites"] as const;
const RANGE = 1 << 20;
/** `sleep` orders nothing, so ready threads may be kept waiting for a sleeper: this often, and this long in all. */
const MOST_DELAYS = 4;
const MOST_DELAY_TICKS = 60;
/** In a long run, random switches are thinned out to about this many. */
const SWITCHES = 120;

export class Prioritised implements Strategy {
  private readonly random: Random;
  private readonly method: (typeof MIX)[number];
  private readonly priorities: number[] = [];
  private lowest = -RANGE;
  private passed = 0;
  /** For `pct` the numbers of the points, and for `sites` the visits still to go until each drop. */
  private readonly drops = new Set<number>();
  private readonly countdowns = new Map<number, number[]>();
  private readonly period: number;
  private delays: number;
  private delayTicks = MOST_DELAY_TICKS;
  /** A thread keeps its priority through a long loop until it has run this many instructions. */
  private readonly patience: number;

  constructor(index: number, seed: number, { points, instructions, sites }: Census) {
    const random = new Random(seed);
    this.random = random;
    this.method = sites.length === 0 ? "walk" : MIX[index % MIX.length];
    if (this.method === "pct") for (let n = random.below(3); n >= 0; n--) this.drops.add(1 + random.below(points));
    if (this.method === "sites") {
      for (let n = [1, 1, 2, 2, 2, 3, 3, 4][random.below(8)]; n > 0; n--) {
        const [site, visits] = sites[random.below(sites.length)];
        const early = 1 + random.below(Math.min(visits, 3));
        const visit = [early, visits + 1 - early, 1 + random.below(visits)][random.below(3)];
        this.countdowns.set(site, [...(this.countdowns.get(site) ?? []), visit]);
      }
    }
    const thinning = random.below(2) * Math.floor(points / SWITCHES);
    this.period = thinning + (this.method === "walk" ? 2 + random.below(6) : 1);
    this.delays = random.below(2) * MOST_DELAYS;
    this.patience = random.below(2) * instructions;
  }

  preempts(thread: Thread, site: number): boolean {
    const { method, random, priorities } = this;
    if (method === "pct" || method === "sites") {
      if (!(method === "pct" ? this.drops.has(++this.passed) : this.countDown(site))) return false;
      priorities[thread.index] = -random.below(RANGE);
    } else if (random.below(this.period) > 0) return false;
    else if (method === "walk") priorities.length = 0;
    else priorities[thread.index] = 1 + random.below(RANGE);
    return true;
  }

  choose(options: readonly Thread[], last: Thread, cause: Cause): Thread | undefined {
    const { priorities } = this;
    const busy = (cause === "polling" || cause === "quantum") && last.time > this.patience;
    const sleeps = cause === "sleep" && !this.canWaitFor(last);
    if (busy || sleeps || (cause === "lap" && last.laps.disturbs)) priorities[last.index] = --this.lowest;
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

const ticksOf = ({ systemCall }: Thread): number => (systemCall?.name === "sleep" ? systemCall.args[0] : 0);
