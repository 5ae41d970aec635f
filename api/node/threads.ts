// What all threads of xv6ts share: how a worker is started, and whether V8's flags are ours to change.

import { setFlagsFromString } from "node:v8";
import { getEnvironmentData, setEnvironmentData, Worker } from "node:worker_threads";
import type { HostWorker, WorkerEvents } from "../../builder/index.js";
import { Shortage } from "../index.js";
import { freeAddressSpace } from "./limits.js";

const OWNS_PROCESS = "xv6ts.ownsProcess";

/** V8 would reserve 512 MB for each thread's compiled JavaScript, of which ours fills a few. */
const SMALL_CODE_RANGE_MB = 48;

/** The address space for a worker's stack, code and heap. V8 ends the whole process if it cannot have those. */
export const THREAD_ADDRESS_SPACE = 320 * 2 ** 20;

/** For the command, never the library: flags hold for every thread of a process, and so for an application's code. */
export function allowV8Flags(): void {
  setEnvironmentData(OWNS_PROCESS, true);
}

/** Does nothing unless this thread, or the one that started it, has called `allowV8Flags`. */
export function setV8Flags(flags: string): void {
  if (getEnvironmentData(OWNS_PROCESS) === true) setFlagsFromString(flags);
}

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
