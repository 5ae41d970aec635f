// The threads that do a search's jobs. This one is among them: it takes a job whenever the others have enough.

import type { Host } from "../../builder/index.js";
import {
  type CheckJob,
  doJob,
  type Explorer,
  type JobResult,
  type SearchOptions,
  type SearchReport,
  search,
} from "../../checker/index.js";
import type { TestSettings } from "../test/options.js";
import { inShard } from "../test/plan.js";
import { Pool } from "../workers/pool.js";
import { isShortage } from "../workers/shortage.js";
import { type CheckSetup, startExplorer } from "./setup.js";

/** Each worker has a job in hand and one in wait, since none is handed out while this thread works. */
const JOBS_PER_WORKER = 2;

export interface SearchChoices extends Pick<SearchOptions, "seed" | "onProgress"> {
  /** How many schedules to try. */
  readonly seeds?: number;
  readonly shard?: TestSettings["shard"];
  readonly jobs?: number;
}

/** Throws `StartFailure`. It leaves no worker behind. */
export async function searchSchedules(
  host: Host,
  setup: CheckSetup,
  { seed, seeds, shard, jobs, onProgress }: SearchChoices,
): Promise<SearchReport> {
  const workers = new SearchWorkers(host, setup, jobs);
  const includes = (index: number): boolean => inShard(index, shard);
  try {
    return await search((job) => workers.run(job), { seed, cpus: setup.cpus, schedules: seeds, includes, onProgress });
  } finally {
    await workers.close();
  }
}

class SearchWorkers {
  private readonly explorer: Explorer;
  private readonly pool: Pool<CheckSetup, CheckJob, JobResult>;
  private readonly queue: { job: CheckJob; resolve: (result: Promise<JobResult>) => void }[] = [];
  private inPool = 0;

  /** Throws `StartFailure`. */
  constructor(
    private readonly host: Host,
    setup: CheckSetup,
    threads = host.workers.defaultCount(),
  ) {
    this.explorer = startExplorer(setup);
    this.pool = new Pool(host, "check", host.workers.countThatFits(threads - 1, setup.cpus), setup);
  }

  run(job: CheckJob): Promise<JobResult> {
    return new Promise((resolve) => {
      if (this.queue.push({ job, resolve }) === 1) void this.host.clock.nextTurn().then(() => this.turn());
    });
  }

  /** Jobs that have not finished never will. One that was left in the queue would start a worker again. */
  close(): Promise<void> {
    this.queue.length = 0;
    return this.pool.close();
  }

  private turn(): void {
    const { queue, pool } = this;
    const own = queue.shift();
    for (; queue.length > 0 && this.inPool < JOBS_PER_WORKER * pool.size; this.inPool++) {
      const [{ job, resolve }] = queue.splice(0, 1);
      const doHere = (error: unknown): JobResult => {
        if (!isShortage(error)) throw error;
        return doJob(this.explorer, job);
      };
      resolve(
        pool
          .run(job)
          .catch(doHere)
          .finally(() => this.inPool--),
      );
    }
    own?.resolve(Promise.resolve().then(() => doJob(this.explorer, own.job)));
    if (queue.length > 0) void this.host.clock.nextTurn().then(() => this.turn());
  }
}
