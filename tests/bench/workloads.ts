// The guest programs that are timed, and what each must print.

import { join } from "node:path";
import { PACKAGE_ROOT } from "../../api/node/index.js";
import type { Setting } from "./benchmark.js";

export interface Workload {
  readonly command: string;
  /** The line that it ends with. */
  readonly result: string;
}

const source = (name: string): string => join(PACKAGE_ROOT, "tests", "bench", "programs", `${name}.c`);

/** A course's tree need not have threads. */
export function programsFor({ tree }: Setting): string[] {
  return (tree === undefined ? ["cpu", "os", "threads", "mixed"] : ["cpu", "os"]).map(source);
}

function workloads(program: string, results: Record<string, number>): Workload[] {
  return Object.entries(results).map(([name, value]) => ({
    command: `${program} ${name}`,
    result: `${name} ${value}`,
  }));
}

/** The checksums are those of the same source compiled by gcc. The counts follow from the loops' bounds. */
export const CPU = workloads("cpu", {
  calls: 109069170,
  sieve: 2075012504,
  matrix: 1087799107,
  sort: 1404217133,
  table: 384729348,
});
export const OS = workloads("os", { syscalls: 300000, forks: 1000, pipes: 10000, files: 1600 });
export const THREADS = workloads("threads", { contend: 20000000, pingpong: 400000, create: 80000 });
export const MIXED = workloads("mixed", {
  collatz: 849637,
  binomial: 646646,
  crc: 536316278,
  tokens: 5073320,
  knapsack: 38753,
  maze: 14210671,
  lists: 1879508756,
  factorial: 1989866049,
  digits: 50067018,
  blur: 31099,
});
