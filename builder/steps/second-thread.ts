// Shares a cold build with a second thread, which goes through the same steps from the other end and fills the cache.
// The first thread still takes every step in order, so results and messages do not depend on who was quicker.

import { join } from "node:path";
import {
  freeAddressSpace,
  PACKAGE_ROOT,
  setV8Flags,
  startWorker,
  THREAD_ADDRESS_SPACE,
  usableCpus,
} from "../../api/node/index.js";
import type { BuildSteps } from "./build-steps.js";
import { StepLocks } from "./step-locks.js";

export interface SharedBuild {
  readonly root: string;
  readonly optimise: 0 | 2;
  readonly cacheFolder: string;
  readonly slots: Int32Array<SharedArrayBuffer>;
}

/**
 * V8's flags while the build lasts, and its defaults. Its optimising compiler takes more CPU time than the build itself
 * and saves a tenth, and its young generation grows too slowly for so short a job.
 */
const FLAGS = { building: "--no-opt --semi-space-growth-factor=16", usual: "--opt --semi-space-growth-factor=2" };

/** In this order: flags hold for all threads, and code that is loaded under other flags cannot use cached bytecode. */
export async function loadToolchainAndTune(): Promise<void> {
  await import("./tools.js");
  setV8Flags(FLAGS.building);
}

export async function withSecondThread<T>(
  steps: BuildSteps,
  build: Omit<SharedBuild, "slots">,
  work: () => Promise<T>,
): Promise<T> {
  const hasRoom = usableCpus() > 1 && freeAddressSpace() > 2 * THREAD_ADDRESS_SPACE;
  const helped = hasRoom ? share(steps, build) : loadToolchainAndTune();
  try {
    return await work();
  } finally {
    await helped;
    setV8Flags(FLAGS.usual);
  }
}

function share(steps: BuildSteps, build: Omit<SharedBuild, "slots">): Promise<void> {
  steps.locks = new StepLocks();
  const workerData: SharedBuild = { ...build, slots: steps.locks.slots };
  const finished = new Promise<readonly string[]>((resolve, reject) => {
    startWorker(join(PACKAGE_ROOT, "dist", "build.worker.js"), workerData)
      .once("message", resolve)
      .once("error", reject);
  });
  // Whatever stops the worker, or keeps it from starting, the first thread meets it too or does the step without it.
  return finished
    .catch(() => [])
    .then((compiled) => {
      steps.locks = undefined;
      steps.compiled.push(...compiled);
      steps.compiled.sort();
    });
}
