// Turns a history into one row of cells per CPU. Spells in which every CPU was idle are folded into a single cell, so
// the last thing that ran stays in sight, and the picture of an idle machine never changes.

import { TIME_PER_TICK } from "../../emulator/index.js";
import type { History } from "./history.js";
import { IDLE, type Run } from "./schedule.js";

/** The cell that stands for an idle spell of any length. */
export const FOLDED = -1;
/** An idle spell of more cells than this is folded. */
const LONGEST_UNFOLDED = 3;
/** Lengths of a cell, from 10 instructions. With the longest, a turn of one tick has room for a pid. */
const CELLS = [1e-5, 1e-4, 1e-3, 1e-2]
  .flatMap((decade) => [1, 2, 5].map((factor) => factor * decade))
  .concat(0.1, 0.25)
  .map((ticks) => Math.round(ticks * TIME_PER_TICK));
/** The share of the width that the latest burst may take, which leaves some of what came before it in sight. */
const BURST_SHARE = 0.9;

export interface Strips {
  /** The guest time that a cell stands for. */
  readonly cell: number;
  /** For each CPU, oldest first: the pid that had most of the cell, IDLE or FOLDED. All rows are equally long. */
  readonly rows: readonly (readonly number[])[];
}

/** The shortest cell with which the latest burst of activity fits in `width`, or else the longest up to `limit`. */
export function fittingCell(history: History, open: readonly Run[], width: number, limit = Infinity): number {
  const burst = open.length === 0 ? history.latestBurst : Math.max(...open.map((run) => history.burstWith(run)));
  const allowed = CELLS.filter((cell, index) => index === 0 || cell <= limit);
  return allowed.find((cell) => burst <= cell * width * BURST_SHARE) ?? allowed[allowed.length - 1];
}

/** Walks back through one CPU's runs. */
class Cursor {
  private index: number;

  constructor(private readonly runs: readonly Run[]) {
    this.index = runs.length - 1;
  }

  /** When the CPU was last busy before `time`, which must never grow from call to call. */
  lastBusy(time: number): number {
    while (this.index >= 0 && this.runs[this.index].start >= time) this.index--;
    return this.index < 0 ? -Infinity : Math.min(time, this.runs[this.index].end);
  }

  /** Any thread counts for more than idle time, so that short runs show. Call `lastBusy(end)` first. */
  busiest(start: number, end: number): number {
    const times = new Map<number, number>();
    let [best, most] = [IDLE, 0];
    for (let i = this.index; i >= 0 && this.runs[i].end > start; i--) {
      const run = this.runs[i];
      const time = (times.get(run.pid) ?? 0) + Math.min(end, run.end) - Math.max(start, run.start);
      times.set(run.pid, time);
      if (time > most) [best, most] = [run.pid, time];
    }
    return best;
  }
}

/** At most `width` cells, up to `now`. `open` are the runs still under way. */
export function drawStrips(history: History, open: readonly Run[], now: number, cell: number, width: number): Strips {
  const cursors = history.runs.map((runs, cpu) => new Cursor(runs.concat(open.filter((run) => run.cpu === cpu))));
  const rows = cursors.map((): number[] => []);
  // Cells lie on a fixed grid, so that a strip scrolls without changing.
  const cellEnd = (time: number): number => Math.ceil(time / cell) * cell;
  for (let end = cellEnd(now); rows[0].length < width; ) {
    const lastBusy = Math.max(...cursors.map((cursor) => cursor.lastBusy(end)));
    if (lastBusy <= history.completeSince) break;
    const folded = end - cellEnd(lastBusy) > LONGEST_UNFOLDED * cell;
    for (const [cpu, cursor] of cursors.entries()) rows[cpu].push(folded ? FOLDED : cursor.busiest(end - cell, end));
    end = folded ? cellEnd(lastBusy) : end - cell;
  }
  return { cell, rows: rows.map((row) => row.reverse()) };
}
