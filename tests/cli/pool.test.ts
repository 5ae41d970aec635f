import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { Pool } from "../../cli/pool.js";
import { workspace } from "../support/workspace.js";

const { path, write } = workspace();

write(
  "worker.mjs",
  `import { parentPort, threadId, workerData } from "node:worker_threads";
   parentPort.on("message", (job) => {
     if (job === "throw") throw new Error("thrown in a worker");
     if (job === "exit") process.exit(3);
     parentPort.postMessage({ product: job * workerData, threadId });
   });`,
);

async function outcomes(size: number, jobs: unknown[]) {
  const pool = new Pool(pathToFileURL(path("worker.mjs")), size, 10);
  const results = await Promise.all(jobs.map((job) => pool.run(job).catch((error) => error)));
  await pool.close();
  return results;
}

test("each job gets its own result, from as many threads as the pool's size", async () => {
  const results = await outcomes(2, [1, 2, 3, 4, 5]);
  expect(results.map(({ product }) => product)).toEqual([10, 20, 30, 40, 50]);
  expect(new Set(results.map(({ threadId }) => threadId)).size).toBe(2);
});

test("a worker that throws or exits fails its one job, and the rest are done", async () => {
  expect(await outcomes(1, [1, "throw", 2, "exit", 3])).toMatchObject([
    { product: 10 },
    { name: "WorkerCrash", message: expect.stringContaining("thrown in a worker") },
    { product: 20 },
    { name: "WorkerCrash", message: "the worker thread exited with code 3" },
    { product: 30 },
  ]);
});
