// The threads that do a search's jobs. This one is among them: it takes a job whenever the others have enough.

import { type CheckJob, doJob, type Explorer, type JobResult } from "../../checker/index.js";
import { defaultJobs, isShortage, workersThatFit } from "../node/index.js";
import { Pool } from "../workers/pool.js";
import { type CheckSetup, startExplorer } from "./setup.js";

/** Each worker has a job in hand and one in wait, since none is handed out while this thread works. */
const JOBS_PER_WORKER = 2;

export class SearchWorkers {
  private readonly explorer: Explorer;
  private readonly pool: Pool<CheckSetup, CheckJob, JobResult>;
  private readonly queue: { job: CheckJob; resolve: (result: Promise<JobResult>) => void }[] = [];
  private inPool = 0;

  /** Throws `StartFailure`. */
  constructor(setup: CheckSetup, threads = defaultJobs()) {
    this.explorer = startExplorer(setup);
    this.pool = new Pool("check", workersThatFit(threads - 1, setup.cpus), setup);
  }

  run(job: CheckJob): Promise<JobResult> {
    return new Promise((resolve) => {
      if (this.queue.push({ job, resolve }) === 1) setImmediate(() => this.turn());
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
    if (queue.length > 0) setImmediate(() => this.turn());
  }
}
