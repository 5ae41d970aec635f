// A pool of worker threads. A worker that throws, exits or runs out of memory fails its one job and is replaced.
//
// The pool's side:    const pool = new Pool<Setup, Job, Result>("name", 4, setup); await pool.run(job);
// name.worker.ts:     serve((setup: Setup) => (job: Job): Result => ...);
// Setups, jobs and results are plain data, since they are copied between threads.

import { join } from "node:path";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { PACKAGE_ROOT } from "../builder/index.js";

/** A job ended its worker. That is a fault of xv6ts or of the host, never of the guest. */
export class WorkerCrash extends Error {
  override readonly name = "WorkerCrash";
}

interface Task<Job, Result> {
  readonly job: Job;
  resolve(result: Result): void;
  reject(error: WorkerCrash): void;
}

/** How a pool comes to its full size. */
export interface Growth {
  /** The most workers at first. */
  readonly atFirst: number;
  /** How long after the first worker has started the others may. */
  readonly afterMs: number;
}

export class Pool<Setup, Job, Result> {
  /** Each live worker, and what it is doing. */
  private readonly workers = new Map<Worker, Task<Job, Result> | undefined>();
  private readonly waiting: Task<Job, Result>[] = [];
  private readonly script: string | URL;
  /** The most workers for now. */
  private limit: number;
  private growthTimer: NodeJS.Timeout | undefined;

  /** `script` is the NAME of a NAME.worker.ts, or the address of a module. Workers start only as jobs call for them. */
  constructor(
    script: string | URL,
    readonly size: number,
    private readonly setup: Setup,
    private readonly growth: Growth = { atFirst: size, afterMs: 0 },
  ) {
    this.limit = Math.min(size, growth.atFirst);
    this.script = typeof script === "string" ? join(PACKAGE_ROOT, "dist", `${script}.worker.js`) : script;
  }

  /** Jobs start in the order given. Rejects with `WorkerCrash`. */
  run(job: Job): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ job, resolve, reject });
      this.dispatch();
    });
  }

  /** Ends the workers. Jobs that have not finished never will. */
  async close(): Promise<void> {
    const workers = [...this.workers.keys()];
    clearTimeout(this.growthTimer);
    this.workers.clear();
    this.waiting.length = 0;
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  private dispatch(): void {
    const idle = [...this.workers].find(([, task]) => task === undefined)?.[0];
    if (idle === undefined && this.workers.size >= this.limit) return;
    const task = this.waiting.shift();
    if (task === undefined) return;
    const worker = idle ?? this.start();
    this.workers.set(worker, task);
    worker.postMessage(task.job);
  }

  private grow(): void {
    while (this.limit < this.size) {
      this.limit++;
      this.dispatch();
    }
  }

  private start(): Worker {
    if (this.limit < this.size) this.growthTimer ??= setTimeout(() => this.grow(), this.growth.afterMs);
    // A script that uses the library may have been started with flags, such as --input-type, that a worker refuses.
    const worker = new Worker(this.script, { workerData: this.setup, execArgv: [] });
    const crashed = (cause: string): void => {
      this.workers.get(worker)?.reject(new WorkerCrash(cause));
      if (this.workers.delete(worker)) this.dispatch();
    };
    return worker
      .on("message", (result: Result) => {
        const task = this.workers.get(worker);
        if (task === undefined) return;
        this.workers.set(worker, undefined);
        task.resolve(result);
        this.dispatch();
      })
      .on("error", (error) => crashed(error instanceof Error ? (error.stack ?? error.message) : String(error)))
      .on("exit", (code) => crashed(`the worker thread exited with code ${code}`));
  }
}

/** The whole of a worker's script. `start` runs once, and returns the function that does a job. */
export function serve<Setup, Job, Result>(start: (setup: Setup) => (job: Job) => Result): void {
  const work = start(workerData);
  parentPort?.on("message", (job: Job) => parentPort?.postMessage(work(job)));
}
