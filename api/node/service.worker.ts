// The script of every worker that the Node host starts.

import { parentPort, workerData } from "node:worker_threads";
import { startService } from "../index.js";
import { nodeHost } from "./host.js";

void startService(nodeHost, workerData.service, workerData.setup).then((work) => {
  parentPort?.on("message", async (job: unknown) => parentPort?.postMessage(await work(job)));
});
