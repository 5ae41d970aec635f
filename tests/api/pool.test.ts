import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { nodeHost } from "../../api/node/index.js";
import { runWorker } from "../../api/node/threads.js";
import { type Growth, Pool } from "../../api/workers/pool.js";
import { workspace } from "../support/workspace.js";

const { path, write } = workspace();

write(
  "worker.mjs",
  `import { parentPort, threadId, workerData } from "node:worker_threads";
   parentPort.on("message", (job) => {
     if (job === "throw") throw new Error("thrown in a worker");
     if (job instanceof Int32Array) {
       Atomics.add(job, 0, 1);
       while (Atomics.load(job, 0) < 3) Atomics.wait(job, 1, 0, 1);
     }
     if (job === "no memory" || (job.refusals && Atomics.sub(job.refusals, 0, 1) > 0))
       throw new RangeError("WebAssembly.Memory(): could not allocate memory");
     if (job === "exit") process.exit(3);
     parentPort.postMessage({ product: job * workerData, threadId });
   });`,
);

async function outcomes(size: number, jobs: unknown[], growth?: Growth) {
  const start = (_, setup, events) => runWorker(pathToFileURL(path("worker.mjs")), setup, events);
  const pool = new Pool({ ...nodeHost, workers: { ...nodeHost.workers, start } }, "multiply", size, 10, growth);
  const results = await Promise.all(jobs.map((job) => pool.run(job).catch((error) => error)));
  await pool.close();
  return results;
}

test("each job gets its own result, from as many threads as the pool's size", async () => {
  const results = await outcomes(2, [1, 2, 3, 4, 5]);
  expect(results.map(({ product }) => product)).toEqual([10, 20, 30, 40, 50]);
  expect(new Set(results.map(({ threadId }) => threadId)).size).toBe(2);
});

test("work that ends before the pool grows is done by its first workers", async () => {
  const results = await outcomes(3, [1, 2, 3, 4], { atFirst: 1, afterMs: 3_600_000 });
  expect(new Set(results.map(({ threadId }) => threadId)).size).toBe(1);
});

test("the pool grows to its size while its first worker is still busy", async () => {
  // Each of these jobs ends only when all three have begun.
  const meeting = new Int32Array(new SharedArrayBuffer(8));
  const results = await outcomes(3, [meeting, meeting, meeting], { atFirst: 1, afterMs: 1 });
  expect(new Set(results.map(({ threadId }) => threadId)).size).toBe(3);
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

test("a job whose worker is refused memory is done by a smaller pool", async () => {
  const refusals = new Int32Array(new SharedArrayBuffer(4)).fill(1);
  const results = await outcomes(2, [{ refusals }, 2, 3]);
  expect(results).toMatchObject([{ product: Number.NaN }, { product: 20 }, { product: 30 }]);
});

test("when even a lone worker is refused memory, the jobs that are left end in that shortage", async () => {
  const shortage = { name: "RangeError", message: expect.stringContaining("could not allocate") };
  expect(await outcomes(1, [1, "no memory", 2])).toMatchObject([{ product: 10 }, shortage, shortage]);
  expect(await outcomes(3, ["no memory", "no memory", "no memory"])).toMatchObject([shortage, shortage, shortage]);
});
