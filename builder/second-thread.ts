// Shares a cold build with a second thread, which goes through the same steps from the other end and fills the cache.
// The first thread still takes every step in order, so results and messages do not depend on who was quicker.

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { Claims } from "./claims.js";
import { PACKAGE_ROOT } from "./package-root.js";
import type { Workshop } from "./workshop.js";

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
  await import("./toolchain.js");
  setFlagsFromString(FLAGS.building);
}

export async function withSecondThread<T>(
  shop: Workshop,
  build: Omit<SharedBuild, "slots">,
  work: () => Promise<T>,
): Promise<T> {
  const helped = availableParallelism() > 1 ? startWorker(shop, build) : loadToolchainAndTune();
  try {
    return await work();
  } finally {
    await helped;
    setFlagsFromString(FLAGS.usual);
  }
}

function startWorker(shop: Workshop, build: Omit<SharedBuild, "slots">): Promise<void> {
  shop.claims = new Claims();
  const workerData: SharedBuild = { ...build, slots: shop.claims.slots };
  const worker = new Worker(join(PACKAGE_ROOT, "dist", "build.worker.js"), { workerData, execArgv: [] });
  return new Promise<readonly string[]>((resolve) => {
    // Whatever stops the worker, the first thread meets it too or does the step without it.
    worker.once("message", resolve).once("error", () => resolve([]));
  }).then((compiled) => {
    shop.claims = undefined;
    shop.compiled.push(...compiled);
    shop.compiled.sort();
  });
}
