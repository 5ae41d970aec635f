// The latest runs of each CPU, and the time that each thread has had, in bounded memory.

import { TIME_PER_TICK } from "../../emulator/index.js";
import type { Run } from "./schedule.js";

/** For each CPU. Older runs are dropped once there are twice as many. */
const RUNS_KEPT = 4096;
/** Far more than can be alive at once. */
const THREADS_KEPT = 4096;
/** Activity after a pause of this length is a new burst. */
const PAUSE = 5 * TIME_PER_TICK;

export class History {
  /** For each CPU, oldest first. */
  readonly runs: Run[][];
  /** For each CPU, the length of all its runs. */
  readonly busy: number[];
  /** Runs that ended before this time may have been dropped. */
  completeSince = 0;
  /** For how long some CPU has been busy since the last pause, and when a run last ended. */
  private burst = 0;
  private lastEnd = 0;
  private readonly threads = new Map<number, { name: string; time: number; lastEnd: number }>();

  constructor(cpus: number) {
    this.runs = Array.from({ length: cpus }, () => []);
    this.busy = new Array<number>(cpus).fill(0);
  }

  add(run: Run): void {
    const { cpu, pid, name, start, end } = run;
    const runs = this.runs[cpu];
    if (runs.push(run) === 2 * RUNS_KEPT) {
      runs.splice(0, RUNS_KEPT);
      this.completeSince = Math.max(this.completeSince, runs[0].start);
    }
    this.busy[cpu] += end - start;
    this.burst = this.burstWith(run);
    this.lastEnd = Math.max(this.lastEnd, end);

    const thread = this.threads.get(pid);
    if (thread === undefined) this.addThread(run);
    else {
      thread.name = name || thread.name;
      thread.time += end - start;
      thread.lastEnd = end;
    }
  }

  /** The length of the latest burst of activity, were this run added. */
  burstWith({ start, end }: Pick<Run, "start" | "end">): number {
    return start - this.lastEnd >= PAUSE ? end - start : this.burst + Math.max(0, end - Math.max(start, this.lastEnd));
  }

  get latestBurst(): number {
    return this.burst;
  }

  timeOf(pid: number): number {
    return this.threads.get(pid)?.time ?? 0;
  }

  /** Known after the thread has gone, too. */
  nameOf(pid: number): string | undefined {
    return this.threads.get(pid)?.name;
  }

  /** Forgets every thread but these and the ones that ran last, if there are too many. */
  prune(alive: ReadonlySet<number>): void {
    if (this.threads.size < THREADS_KEPT) return;
    const gone = [...this.threads].filter(([pid]) => !alive.has(pid)).sort(([, a], [, b]) => b.lastEnd - a.lastEnd);
    for (const [pid] of gone.slice(THREADS_KEPT / 4)) this.threads.delete(pid);
  }

  private addThread({ pid, name, start, end }: Run): void {
    this.threads.set(pid, { name, time: end - start, lastEnd: end });
  }
}
