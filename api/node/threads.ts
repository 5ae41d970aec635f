// Starts worker threads, within the address space that the host allows.

import { Worker } from "node:worker_threads";
import type { HostWorker, WorkerEvents } from "../../builder/index.js";
import { Shortage } from "../index.js";
import { freeAddressSpace } from "./limits.js";

/** V8 would reserve 512 MB for each thread's compiled JavaScript, of which ours fills a few. */
const SMALL_CODE_RANGE_MB = 48;

/** The address space for a worker's stack, code and heap. V8 ends the whole process if it cannot have those. */
export const THREAD_ADDRESS_SPACE = 320 * 2 ** 20;

/** Throws if the host has no thread to give. The caller sees to THREAD_ADDRESS_SPACE. */
export function startWorker(script: string | URL, workerData: unknown): Worker {
  const resourceLimits = freeAddressSpace() === Infinity ? {} : { codeRangeSizeMb: SMALL_CODE_RANGE_MB };
  // A script that uses the library may have been started with flags, such as --input-type, that a worker refuses.
  return new Worker(script, { workerData, resourceLimits, execArgv: [] });
}

/** A worker as the host interface has it. */
export function runWorker<Job, Result>(
  script: string | URL,
  workerData: unknown,
  events: WorkerEvents<Result>,
): HostWorker<Job> {
  if (freeAddressSpace() < THREAD_ADDRESS_SPACE) throw new Shortage("there is no room for a worker thread");
  let failure: unknown;
  const worker = startWorker(script, workerData)
    .on("message", events.onResult)
    .on("error", (error) => (failure = error))
    .on("exit", (code) => events.onExit(failure ?? `the worker thread exited with code ${code}`));
  return { post: (job) => worker.postMessage(job), stop: async () => void (await worker.terminate()) };
}
