// Takes turns out of a schedule for as long as it still shows a finding, by delta debugging (Zeller and Hildebrandt).

import type { Explorer, RunResult } from "./explorer.js";
import type { Finding, Schedule, Stretch, Turn } from "./model.js";

/** A finding, and a run that showed it. */
export interface Witness {
  readonly finding: Finding;
  readonly schedule: Schedule;
  readonly work: number;
  readonly seconds: number;
}

export interface Result {
  /** With its explanation. */
  readonly finding: Finding;
  readonly schedule: Schedule;
  readonly stretches: readonly Stretch[];
  readonly output: string;
}

/** The findings that do not say by themselves where the mistake is: the places of preemption do. */
const NEEDS_SCHEDULE: ReadonlySet<string> = new Set([
  "test-failed",
  "fault",
  "panic",
  "deadlock",
  "double-free",
  "use-after-free",
]);
const MOST_PREEMPTIONS_LISTED = 4;

/** `budget` is in units of `RunResult.work`. */
export function reduce(explorer: Explorer, witness: Witness, budget: number): Result | undefined {
  const wanted = witness.finding.key;
  let { schedule } = witness;
  let left = budget;
  const attempt = (candidate: Schedule): boolean => {
    const watchLimit = Math.min(candidate.watchLimit, 2 * witness.work);
    const isWhole = watchLimit < candidate.watchLimit;
    const limits = { seconds: 2 * witness.seconds + 1, instructions: isWhole ? watchLimit : 60 * witness.work };
    const result = explorer.run({ ...candidate, watchLimit }, { ...limits, wanted });
    left -= result.work;
    const shows = result.findings.some(({ key }) => key === wanted) && (result.watched || !isWhole);
    if (shows) schedule = { ...result.schedule, watchLimit: candidate.watchLimit };
    return shows;
  };
  const tryTurns = (turns: readonly Turn[]): boolean => left > 0 && attempt({ ...schedule, turns });

  if (left > 0 && schedule.overlap) attempt({ ...schedule, overlap: false });
  if (schedule.turns.length > 0 && !tryTurns([])) tryTurns(schedule.turns);
  for (let size = schedule.turns.length >> 1; size >= 1 && left > 0; ) {
    const before = schedule.turns.length;
    for (let end = before; end > 0; end = Math.min(end - size, schedule.turns.length)) {
      tryTurns(schedule.turns.toSpliced(Math.max(0, end - size), Math.min(size, end)));
    }
    if (size > 1 || schedule.turns.length === before) size = size === 3 ? 2 : size >> 1;
  }
  return resultOf(explorer.run(schedule, { wanted, explain: true }), wanted);
}

/** The finding with a key, from a run that explained it. */
export function resultOf({ findings, schedule, stretches, output }: RunResult, wanted: number): Result | undefined {
  const found = findings.find(({ key }) => key === wanted);
  if (!found) return undefined;
  const preemptions = NEEDS_SCHEDULE.has(found.kind) ? stretches.filter(({ preempted }) => preempted) : [];
  const places = preemptions.slice(-MOST_PREEMPTIONS_LISTED).flatMap(({ locations }) => locations);
  return {
    finding: { ...found, locations: [...new Set([...found.locations, ...places])] },
    schedule,
    stretches,
    output,
  };
}
