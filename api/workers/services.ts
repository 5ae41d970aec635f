// The kinds of worker, by name. A host's worker thread looks its name up here, and loads only that code.

import type { Host } from "../../builder/index.js";

/** Runs once in a worker, and returns the function that does a job. The caller's side knows the types. */
type Service = (host: Host, setup: never) => (job: never) => unknown;

const SERVICES: Record<string, () => Promise<Service>> = {
  build: async () => (await import("./build-service.js")).buildService,
  check: async () => (await import("../check/service.js")).checkService,
  test: async () => (await import("../test/service.js")).testService,
};

export async function startService(host: Host, name: string, setup: unknown): Promise<(job: unknown) => unknown> {
  const work = (await SERVICES[name]())(host, setup as never);
  return (job) => work(job as never);
}
