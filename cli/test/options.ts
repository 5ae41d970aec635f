// What a caller may choose about a run of tests, and the defaults.

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fail } from "../../assembler/index.js";
import { PACKAGE_ROOT } from "../../builder/index.js";
import type { Engine } from "../../emulator/index.js";
import type { Shard } from "../batch-options.js";
import { DEFAULT_TIMEOUT, SUITES, type Suite } from "./defaults.js";
import { shortPath } from "./discover.js";

export interface TestOptions {
  /** Programs, folders of programs, and data files for every disk. */
  readonly files?: readonly string[];
  /** A bundled suite to run as well. With no files, the default is "threads". */
  readonly suite?: Suite;
  /** Files for every disk that are not tests, such as a program that a test starts. */
  readonly with?: readonly string[];
  /** Each program runs on each of these numbers of CPUs; default 2. */
  readonly cpus?: number | readonly number[];
  /** The first seed, default 0, and how many to try from it upwards, default 1. */
  readonly seed?: number;
  readonly seeds?: number;
  /** For each run, in guest seconds. */
  readonly timeout?: number;
  readonly engine?: Engine;
  /** Worker threads; default the host's cores. */
  readonly jobs?: number;
  readonly shard?: Shard;
  /** As for a build. */
  readonly out?: string;
  readonly tree?: string;
  readonly optimise?: 0 | 2;
}

export interface TestSettings extends Required<Omit<TestOptions, "suite" | "tree" | "cpus">> {
  readonly cpus: readonly number[];
  readonly tree?: string;
}

/** Fills in the defaults, and turns a suite into its folders. Throws `InputError` for a value out of range. */
export function settle(options: TestOptions): TestSettings {
  const { files = [], suite = files.length === 0 ? "threads" : undefined, with: helpers = [] } = options;
  const { seed = 0, seeds = 1, timeout = DEFAULT_TIMEOUT, jobs = availableParallelism(), engine = "jit" } = options;
  const { shard = { index: 1, count: 1 }, out = "build", tree, optimise = 2 } = options;
  const cpus = [...new Set([options.cpus ?? 2].flat())];

  if (suite !== undefined && !Object.hasOwn(SUITES, suite))
    fail("suite", `give one of ${Object.keys(SUITES).join(", ")}`);
  if (!(timeout > 0)) fail("timeout", `give a number of seconds above 0, not ${timeout}`);
  if (cpus.length === 0) fail("cpus", "give at least one number of CPUs");
  for (const count of cpus) requireWithin("cpus", count, 1, 8);
  requireWithin("seed", seed, 0, 2 ** 32 - 1);
  requireWithin("seeds", seeds, 1, 2 ** 32 - seed);
  requireWithin("jobs", jobs, 1, 1024);
  requireWithin("shard", shard.index, 1, shard.count);

  const inputs = [...files, ...(suite === undefined ? [] : suiteFolders(suite))];
  return { files: inputs, with: helpers, cpus, seed, seeds, timeout, engine, jobs, shard, out, tree, optimise };
}

export function suiteFolders(suite: Suite): string[] {
  return SUITES[suite].map((folder) => shortPath(join(PACKAGE_ROOT, "tests", "guest", folder)));
}

function requireWithin(option: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  fail(option, `give a whole number from ${least} to ${most}, not ${value}`);
}
