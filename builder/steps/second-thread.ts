// Shares a cold build with a second thread, which goes through the same steps from the other end and fills the cache.
// The first thread still takes every step in order, so results and messages do not depend on who was quicker.

import { Sources } from "../folders/sources.js";
import type { Host } from "../host/host.js";
import { BuildSteps } from "./build-steps.js";
import { Cache } from "./cache.js";
import { StepLocks } from "./step-locks.js";

export interface SharedBuild {
  readonly root: string;
  readonly optimise: 0 | 2;
  readonly cacheFolder: string;
  readonly slots: Int32Array<SharedArrayBuffer>;
}

/** In this order: flags hold for all threads, and code that is loaded under other flags cannot use cached bytecode. */
async function loadToolsAndTune(host: Host): Promise<void> {
  await import("./tools.js");
  host.tune("build");
}

export async function withSecondThread<T>(
  steps: BuildSteps,
  build: Omit<SharedBuild, "slots">,
  work: () => Promise<T>,
): Promise<T> {
  const { host } = steps;
  const hasRoom = host.workers.cpus() > 1 && host.workers.countThatFits(1, 0) > 0;
  const helped = hasRoom ? share(steps, build) : loadToolsAndTune(host);
  try {
    return await work();
  } finally {
    await helped;
    host.tune("build-done");
  }
}

/** The second thread's side. It answers with the sources that `work` compiled. */
export async function helpBuild(
  host: Host,
  { root, optimise, cacheFolder, slots }: SharedBuild,
  work: (steps: BuildSteps, tree: Sources, optimise: 0 | 2) => Promise<void>,
): Promise<string[]> {
  const steps = new BuildSteps(host, new Cache(host, cacheFolder));
  steps.locks = new StepLocks(host, slots);
  await loadToolsAndTune(host);
  await work(steps, new Sources(host, root), optimise);
  return steps.compiled;
}

function share(steps: BuildSteps, build: Omit<SharedBuild, "slots">): Promise<void> {
  steps.locks = new StepLocks(steps.host);
  const job: SharedBuild = { ...build, slots: steps.locks.slots };
  const finished = new Promise<readonly string[]>((resolve, onExit) => {
    const onResult = (compiled: readonly string[]): void => {
      resolve(compiled);
      void worker.stop();
    };
    const worker = steps.host.workers.start<SharedBuild, readonly string[]>("build", undefined, { onResult, onExit });
    worker.post(job);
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
