// Shares a cold build with a second thread, which goes through the same steps from the other end and fills the cache.
// The first thread still takes every step in order, so results and messages do not depend on who was quicker.

import { join } from "node:path";
import { Claims } from "./claims.js";
import { freeAddressSpace, usableCpus } from "./host-limits.js";
import { PACKAGE_ROOT } from "./package-root.js";
import { setV8Flags, startWorker, THREAD_ADDRESS_SPACE } from "./threads.js";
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
  setV8Flags(FLAGS.building);
}

export async function withSecondThread<T>(
  shop: Workshop,
  build: Omit<SharedBuild, "slots">,
  work: () => Promise<T>,
): Promise<T> {
  const hasRoom = usableCpus() > 1 && freeAddressSpace() > 2 * THREAD_ADDRESS_SPACE;
  const helped = hasRoom ? share(shop, build) : loadToolchainAndTune();
  try {
    return await work();
  } finally {
    await helped;
    setV8Flags(FLAGS.usual);
  }
}

function share(shop: Workshop, build: Omit<SharedBuild, "slots">): Promise<void> {
  shop.claims = new Claims();
  const workerData: SharedBuild = { ...build, slots: shop.claims.slots };
  const finished = new Promise<readonly string[]>((resolve, reject) => {
    startWorker(join(PACKAGE_ROOT, "dist", "build.worker.js"), workerData)
      .once("message", resolve)
      .once("error", reject);
  });
  // Whatever stops the worker, or keeps it from starting, the first thread meets it too or does the step without it.
  return finished
    .catch(() => [])
    .then((compiled) => {
      shop.claims = undefined;
      shop.compiled.push(...compiled);
      shop.compiled.sort();
    });
}
