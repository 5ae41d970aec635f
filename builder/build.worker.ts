// The second thread of a cold build (second-thread.ts). It answers with the sources that it compiled.

import { parentPort, workerData } from "node:worker_threads";
import { Sources } from "./folders/sources.js";
import { BuildSteps } from "./steps/build-steps.js";
import { Cache } from "./steps/cache.js";
import { loadToolchainAndTune, type SharedBuild } from "./steps/second-thread.js";
import { StepLocks } from "./steps/step-locks.js";
import { buildFromOtherEnd } from "./system/system.js";

const { root, optimise, cacheFolder, slots }: SharedBuild = workerData;
const steps = new BuildSteps(new Cache(cacheFolder));
steps.locks = new StepLocks(slots);
await loadToolchainAndTune();
await buildFromOtherEnd(steps, new Sources(root), optimise);
parentPort?.postMessage(steps.compiled);
