// A pool of worker threads. A worker that throws or exits fails its one job and is replaced. If the host refuses a
// worker its thread or its memory, the pool shrinks and the job waits for another.
//
// The pool's side:    const pool = new Pool<Setup, Job, Result>("name", 4, setup); await pool.run(job);
// name.worker.ts:     serve((setup: Setup) => (job: Job): Result => ...);
// Setups, jobs and results are plain data, since they are copied between threads.

import { join } from "node:path";
import { parentPort, type Worker, workerData } from "node:worker_threads";
import {
  freeAddressSpace,
  isShortage,
  PACKAGE_ROOT,
  Shortage,
  startWorker,
  THREAD_ADDRESS_SPACE,
} from "../node/index.js";

/** A job ended its worker. That is a fault of xv6ts or of the host, never of the guest. */
export class WorkerCrash extends Error {
  override readonly name = "WorkerCrash";
}

interface Task<Job, Result> {
  readonly job: Job;
  resolve(result: Result): void;
  reject(error: Error): void;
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
  /** Set once the host has refused even a lone worker. */
  private shortage: Error | undefined;

  /** `script` is the NAME of a NAME.worker.ts, or the address of a module. Workers start only as jobs call for them. */
  constructor(
    script: string | URL,
    public size: number,
    private readonly setup: Setup,
    private readonly growth: Growth = { atFirst: size, afterMs: 0 },
  ) {
    this.limit = Math.min(size, growth.atFirst);
    this.script = typeof script === "string" ? join(PACKAGE_ROOT, "dist", `${script}.worker.js`) : script;
  }

  /** Jobs start in the order given. Rejects with `WorkerCrash`, or with an error that `isShortage`. */
  run(job: Job): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.shortage) return reject(this.shortage);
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
    let worker: Worker;
    try {
      worker = idle ?? this.start();
    } catch (error) {
      if (!isShortage(error)) throw error;
      this.shrink(task, error, this.workers.size === 0);
      return;
    }
    this.workers.set(worker, task);
    worker.postMessage(task.job);
  }

  /** After a shortage. `alone` says that no other worker can have taken what this task's worker lacked. */
  private shrink(task: Task<Job, Result> | undefined, error: Error, alone: boolean): void {
    if (task) this.waiting.unshift(task);
    this.size = this.limit = alone ? 0 : Math.max(1, this.workers.size);
    if (alone) {
      this.shortage = error;
      for (const { reject } of this.waiting.splice(0)) reject(error);
    } else this.dispatch();
  }

  private grow(): void {
    while (this.limit < this.size) {
      this.limit++;
      this.dispatch();
    }
  }

  private start(): Worker {
    if (this.limit < this.size) this.growthTimer ??= setTimeout(() => this.grow(), this.growth.afterMs);
    if (freeAddressSpace() < THREAD_ADDRESS_SPACE) throw new Shortage("there is no room for a worker thread");
    const worker = startWorker(this.script, this.setup);
    const alone = this.size === 1 && this.workers.size === 0;
    let failure: unknown;
    // Only once it has exited is its memory free for another.
    const exited = (code: number): void => {
      const task = this.workers.get(worker);
      if (!this.workers.delete(worker)) return;
      if (isShortage(failure)) {
        this.shrink(task, failure, alone);
        return;
      }
      const cause = failure instanceof Error ? (failure.stack ?? failure.message) : failure;
      task?.reject(new WorkerCrash(String(cause ?? `the worker thread exited with code ${code}`)));
      this.dispatch();
    };
    return worker
      .on("message", (result: Result) => {
        const task = this.workers.get(worker);
        if (task === undefined) return;
        this.workers.set(worker, undefined);
        task.resolve(result);
        this.dispatch();
      })
      .on("error", (error) => {
        failure = error;
      })
      .on("exit", exited);
  }
}

/** The whole of a worker's script. `start` runs once, and returns the function that does a job. */
export function serve<Setup, Job, Result>(start: (setup: Setup) => (job: Job) => Result): void {
  const work = start(workerData);
  parentPort?.on("message", (job: Job) => parentPort?.postMessage(work(job)));
}
