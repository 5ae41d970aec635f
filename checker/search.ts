// The search: which schedules to try, how many, and what to keep.
//
// It goes in rounds. A round's trials follow from the results of earlier rounds and from nothing else, and effort is
// counted in instructions, so the outcome depends neither on the host's speed nor on the number of workers.

import type { CheckJob, JobResult, Trial, TrialResult } from "./jobs.js";
import { FINDING_KINDS, type Note, type SyncInfo } from "./model.js";
import type { Result, Witness } from "./reduce.js";
import type { RunStatistics } from "./strategies.js";
import { Frontier } from "./systematic.js";

export interface SearchOptions {
  readonly seed: number;
  readonly cpus: number;
  /** How many schedules to try. Default: as many as a few seconds allow. */
  readonly schedules?: number;
  /** Whether a schedule, by its number, is this search's share of the work. */
  readonly includes?: (index: number) => boolean;
  readonly onProgress?: (schedules: number, findings: number) => void;
}

export interface SearchReport {
  readonly schedules: number;
  /** The most that one run had. */
  readonly threads: number;
  readonly results: readonly Result[];
  readonly notes: readonly Note[];
}

/** Efforts are in watched instructions, of which a host does some five million a second. */
const SMALL_BUDGET = 11_000_000;
/** A program whose runs take more than a hundredth of that gets a hundred runs' worth, up to this. */
const LARGE_BUDGET = 24_000_000;
const MOST_SCHEDULES = 640;
/** With something to report, the search ends after this many schedules that have added nothing. */
const FRUITLESS = 200;
/** The first schedule is watched for this long, and so is one that runs far longer than the others. */
const LONGEST_WATCH = 25_000_000;
const MOST_SEEN_THROUGH = 2;
/** A run of more than this is long. Only some schedules of a long program are watched beyond it. */
const SHORT_WATCH = 150_000;
const LONG_RUNS_BUDGET = 20_000_000;
const REDUCTION_BUDGET = 3_000_000;
const ROUND_SIZES = [1, 7, 24, 48, 64, 96];
const TRIALS_PER_JOB = 8;
/** One schedule in this many lets threads overlap, so that the kernel's own races get a chance. */
const OVERLAP_PERIOD = 13;
/** Half the schedules of a program with at most this many points go to the systematic search. */
const MOST_SYSTEMATIC_POINTS = 150;
const MOST_RACING_CODE = 32;
const MOST_RESULTS = 30;

export async function search(
  work: (job: CheckJob) => Promise<JobResult>,
  options: SearchOptions,
): Promise<SearchReport> {
  return new Search(work, options).run();
}

class Search {
  private syncInfo: SyncInfo = { synchronisingCode: [], synchronisingWords: [], racingCode: [] };
  private readonly sites = new Map<number, number>();
  /** The largest of each among the runs that ended by themselves. */
  private readonly size = { points: 0, watched: 0, instructions: 0, seconds: 0, threads: 0 };
  private readonly witnesses = new Map<number, Witness>();
  private frontier = new Frontier();
  private timeout: Result | undefined;
  private nextIndex = 0;
  private schedules = 0;
  private partlyWatched = 0;
  private spent = 0;
  private spentOnLongRuns = 0;
  private shortRunWork = SHORT_WATCH;
  private seenThrough = 0;

  constructor(
    private readonly work: (job: CheckJob) => Promise<JobResult>,
    private readonly options: SearchOptions,
  ) {}

  async run(): Promise<SearchReport> {
    const patience = this.options.schedules === undefined ? FRUITLESS : Number.POSITIVE_INFINITY;
    for (let round = 0, fruitless = 0; fruitless < patience; round++) {
      const trials = this.plan(ROUND_SIZES[Math.min(round, ROUND_SIZES.length - 1)]);
      if (trials.length === 0) break;
      const known = this.witnesses.size;
      const tried = await this.tryAll(trials);
      fruitless = known > 0 && known === this.witnesses.size ? fruitless + tried.length : 0;
      this.schedules += tried.length;
      this.partlyWatched += tried.filter(({ watched }) => !watched).length;
      // However long the first run was, others follow.
      if (round === 0) this.spent = Math.min(this.spent, LARGE_BUDGET / 2);
      const overlong = tried.find(({ givenUp, trial }) => givenUp && trial.watchLimit > this.size.watched)?.trial;
      if (overlong && !this.timeout && this.seenThrough++ < MOST_SEEN_THROUGH) {
        await this.tryAll([{ ...overlong, watchLimit: LONGEST_WATCH, seconds: undefined, instructions: undefined }]);
      }
      this.options.onProgress?.(this.schedules, this.witnesses.size);
    }
    const { schedules, partlyWatched } = this;
    const message = `The program is long: in ${partlyWatched} of the schedules only its beginning was watched.`;
    const notes: Note[] = partlyWatched > 0 ? [{ kind: "not-watched", message }] : [];
    return { schedules, threads: this.size.threads, results: await this.reduceAll(), notes };
  }

  private get budget(): number {
    return Math.max(SMALL_BUDGET, Math.min(LARGE_BUDGET, 100 * this.size.watched));
  }

  private get statistics(): RunStatistics {
    const { points, watched } = this.size;
    return { points, instructions: watched, sites: [...this.sites] };
  }

  private plan(count: number): Trial[] {
    const { size, options } = this;
    const { schedules = MOST_SCHEDULES, includes = () => true } = options;
    const isLong = size.watched > SHORT_WATCH;
    const trials: Trial[] = [];
    let left = options.schedules === undefined ? this.budget - this.spent : Number.POSITIVE_INFINITY;
    let leftForLongRuns = LONG_RUNS_BUDGET * (options.schedules ? 1 + this.schedules / 100 : 1) - this.spentOnLongRuns;
    while (trials.length < count && this.nextIndex < schedules && left > 0) {
      const index = this.nextIndex++;
      if (!includes(index)) continue;
      const seed = options.seed * 2 ** 20 + index;
      if (this.schedules === 0) return [{ index, seed, overlap: false, watchLimit: LONGEST_WATCH }];
      const whole = !isLong || leftForLongRuns >= size.watched;
      if (isLong && whole) leftForLongRuns -= size.watched;
      left -= isLong && whole ? size.watched : this.shortRunWork;
      // Only one shard searches systematically, since all would do the same.
      const systematic = index % 2 === 1 && size.points <= MOST_SYSTEMATIC_POINTS && includes(0);
      const turns = systematic ? this.frontier.next() : undefined;
      trials.push({
        index,
        turns,
        seed: turns ? options.seed : seed,
        overlap: !turns && options.cpus > 1 && index % OVERLAP_PERIOD === OVERLAP_PERIOD - 1,
        watchLimit: SHORT_WATCH + (whole ? 3 * size.watched : 0),
        seconds: 2 + 4 * size.seconds,
        instructions: 10 * SHORT_WATCH + 4 * size.instructions,
      });
    }
    return trials;
  }

  /** Repeats the trials for as long as they uncover more of a home-made lock, which puts earlier races in doubt. */
  private async tryAll(trials: readonly Trial[]): Promise<TrialResult[]> {
    for (;;) {
      const { syncInfo, statistics } = this;
      const perJob = this.size.watched > SHORT_WATCH ? 1 : TRIALS_PER_JOB;
      const budget = this.options.schedules === undefined ? SMALL_BUDGET / 8 : Number.POSITIVE_INFINITY;
      const jobs: Promise<JobResult>[] = [];
      for (let at = 0; at < trials.length; at += perJob) {
        jobs.push(this.work({ kind: "try", trials: trials.slice(at, at + perJob), syncInfo, statistics, budget }));
      }
      const tried = (await Promise.all(jobs)).flatMap((result) => result.tried ?? []);
      const united = (part: keyof SyncInfo): number[] => [
        ...new Set([syncInfo, ...tried.map(({ learnt }) => learnt)].flatMap((one) => one[part])),
      ];
      const synchronisingCode = united("synchronisingCode");
      if (synchronisingCode.length === syncInfo.synchronisingCode.length) {
        this.syncInfo = { ...syncInfo, racingCode: united("racingCode").slice(0, MOST_RACING_CODE) };
        this.take(tried);
        // New points change the numbers by which turns go.
        if (this.syncInfo.racingCode.length > syncInfo.racingCode.length) this.frontier = new Frontier();
        return tried;
      }
      this.syncInfo = { synchronisingCode, synchronisingWords: united("synchronisingWords"), racingCode: [] };
      for (const [key, { finding }] of this.witnesses) if (finding.kind === "data-race") this.witnesses.delete(key);
    }
  }

  private take(tried: readonly TrialResult[]): void {
    const { size, sites, witnesses } = this;
    const short = tried.filter(({ statistics }) => statistics.instructions < 2 * SHORT_WATCH);
    if (short.length > 0) this.shortRunWork = short.reduce((sum, { work }) => sum + work, 0) / short.length;
    for (const result of tried) {
      const { statistics, schedule, work, seconds } = result;
      this.spent += work;
      if (result.watched && statistics.instructions > SHORT_WATCH) this.spentOnLongRuns += statistics.instructions;
      this.timeout ??= result.timeout;
      if (result.branches) this.frontier.add(result.trial.turns ?? [], result.branches);
      for (const [site, visits] of statistics.sites) sites.set(site, Math.max(visits, sites.get(site) ?? 0));
      size.threads = Math.max(size.threads, result.threads);
      size.points = Math.max(size.points, statistics.points);
      if (!result.givenUp && !result.timeout) {
        size.watched = Math.max(size.watched, statistics.instructions);
        size.instructions = Math.max(size.instructions, result.instructions);
        size.seconds = Math.max(size.seconds, seconds);
      }
      for (const finding of result.findings) {
        if (!schedule || finding.kind === "timeout") continue;
        const old = witnesses.get(finding.key);
        if (!old || lengthOf(schedule) < lengthOf(old.schedule))
          witnesses.set(finding.key, { finding, schedule, work, seconds });
      }
    }
  }

  private async reduceAll(): Promise<Result[]> {
    const rank = ({ finding }: Witness): number => FINDING_KINDS.indexOf(finding.kind);
    const all = [...this.witnesses.values()].sort((first, second) => rank(first) - rank(second));
    // Many races must not crowd out the other kinds.
    const kept = all.filter((witness, i) => i - all.findIndex((other) => rank(other) === rank(witness)) < MOST_RESULTS);
    const budget = REDUCTION_BUDGET / Math.max(2, kept.length);
    const reduced = await Promise.all(kept.map((witness) => this.work({ kind: "reduce", witness, budget })));
    const results = reduced.map((result) => {
      if (result.reduced) return result.reduced;
      throw new Error("a schedule did not repeat its finding");
    });
    return this.timeout ? [...results, this.timeout] : results;
  }
}

const lengthOf = ({ turns, overlap }: Witness["schedule"]): number => turns.length + (overlap ? 1000 : 0);
