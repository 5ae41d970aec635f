// A pool of worker threads. A worker that throws or exits fails its one job and is replaced. If the host refuses a
// worker its thread or its memory, the pool shrinks and the job waits for another.
// services.ts lists the kinds of worker.

import type { Host, HostWorker } from "../../builder/index.js";
import { isShortage } from "./shortage.js";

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
  private readonly workers = new Map<HostWorker<Job>, Task<Job, Result> | undefined>();
  private readonly waiting: Task<Job, Result>[] = [];
  /** The most workers for now. */
  private limit: number;
  private growthTimer: ReturnType<typeof setTimeout> | undefined;
  /** Set once the host has refused even a lone worker. */
  private shortage: Error | undefined;

  /** Workers start only as jobs call for them. */
  constructor(
    private readonly host: Host,
    private readonly service: string,
    public size: number,
    private readonly setup: Setup,
    private readonly growth: Growth = { atFirst: size, afterMs: 0 },
  ) {
    this.limit = Math.min(size, growth.atFirst);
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
    await Promise.all(workers.map((worker) => worker.stop()));
  }

  private dispatch(): void {
    const idle = [...this.workers].find(([, task]) => task === undefined)?.[0];
    if (idle === undefined && this.workers.size >= this.limit) return;
    const task = this.waiting.shift();
    if (task === undefined) return;
    let worker: HostWorker<Job>;
    try {
      worker = idle ?? this.start();
    } catch (error) {
      if (!isShortage(error)) throw error;
      this.shrink(task, error, this.workers.size === 0);
      return;
    }
    this.workers.set(worker, task);
    worker.post(task.job);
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

  private start(): HostWorker<Job> {
    if (this.limit < this.size) this.growthTimer ??= setTimeout(() => this.grow(), this.growth.afterMs);
    const alone = this.size === 1 && this.workers.size === 0;
    const worker = this.host.workers.start<Job, Result>(this.service, this.setup, {
      onResult: (result) => {
        const task = this.workers.get(worker);
        if (task === undefined) return;
        this.workers.set(worker, undefined);
        task.resolve(result);
        this.dispatch();
      },
      onExit: (cause) => {
        const task = this.workers.get(worker);
        if (!this.workers.delete(worker)) return;
        if (isShortage(cause)) return this.shrink(task, cause, alone);
        task?.reject(new WorkerCrash(String(cause instanceof Error ? (cause.stack ?? cause.message) : cause)));
        this.dispatch();
      },
    });
    return worker;
  }
}
