// The second thread of a cold build (second-thread.ts). It answers with the sources that it compiled.

import { parentPort, workerData } from "node:worker_threads";
import { Cache } from "./cache.js";
import { Claims } from "./claims.js";
import { loadToolchainAndTune, type SharedBuild } from "./second-thread.js";
import { Sources } from "./sources.js";
import { buildFromOtherEnd } from "./system.js";
import { Workshop } from "./workshop.js";

const { root, optimise, cacheFolder, slots }: SharedBuild = workerData;
const shop = new Workshop(new Cache(cacheFolder));
shop.claims = new Claims(slots);
await loadToolchainAndTune();
await buildFromOtherEnd(shop, new Sources(root), optimise);
parentPort?.postMessage(shop.compiled);
