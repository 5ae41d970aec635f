// The pieces of work that a search hands to workers. Each result follows from its job alone.

import type { Explorer, RunResult } from "./explorer.js";
import type { Schedule, SyncInfo, Turn } from "./model.js";
import { type Result, reduce, resultOf, type Witness } from "./reduce.js";
import { Prioritised, type RunStatistics } from "./strategies.js";
import { type BranchLog, BranchRecorder } from "./systematic.js";

/** One schedule to try. */
export interface Trial {
  readonly index: number;
  readonly seed: number;
  readonly overlap: boolean;
  readonly watchLimit: number;
  /** For a trial of the systematic search. The others take random priorities from their seed. */
  readonly turns?: readonly Turn[];
  /** When to give it up. Without these it is seen through to the time limit. */
  readonly seconds?: number;
  readonly instructions?: number;
}

export interface TrialResult extends Omit<RunResult, "stretches" | "output" | "schedule"> {
  readonly trial: Trial;
  readonly branches?: BranchLog;
  /** Only if there are findings. */
  readonly schedule?: Schedule;
  /** A run that reached the time limit is too long to repeat for its explanation. */
  readonly timeout?: Result;
}

export type CheckJob =
  /** Trials are dropped once the earlier ones have used up the budget. */
  | {
      readonly kind: "try";
      readonly trials: readonly Trial[];
      readonly syncInfo: SyncInfo;
      readonly statistics: RunStatistics;
      readonly budget: number;
    }
  | { readonly kind: "reduce"; readonly witness: Witness; readonly budget: number };

export interface JobResult {
  readonly tried?: readonly TrialResult[];
  readonly reduced?: Result;
}

export function doJob(explorer: Explorer, job: CheckJob): JobResult {
  if (job.kind === "reduce") return { reduced: reduce(explorer, job.witness, job.budget) };
  const tried: TrialResult[] = [];
  let left = job.budget;
  for (const trial of job.trials) {
    const { index, seed, overlap, watchLimit, seconds, instructions } = trial;
    const recorder = trial.turns && new BranchRecorder(trial.turns);
    const strategy = recorder ?? new Prioritised(index, seed, job.statistics);
    const result = explorer.run(
      { syncInfo: job.syncInfo, turns: [], seed, overlap, watchLimit },
      { strategy, seconds, instructions },
    );
    const { stretches: _stretches, output: _output, schedule, ...rest } = result;
    const timeout = result.findings.find(({ kind }) => kind === "timeout");
    tried.push({
      ...rest,
      trial,
      branches: recorder?.branches,
      schedule: result.findings.length > 0 ? schedule : undefined,
      timeout: timeout && resultOf(result, timeout.key),
    });
    left -= result.work;
    if (left <= 0) break;
  }
  return { tried };
}
