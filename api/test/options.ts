// What a caller may choose about a run of tests, and the defaults.

import type { Host } from "../../builder/index.js";
import { fail } from "../../formats/source/index.js";
import type { TestOptions as LibraryOptions } from "../library/types.js";
import { DEFAULT_CPUS } from "../machine/cpu-count.js";
import { DEFAULT_TIMEOUT, SUITES, type Suite } from "./defaults.js";
import { shortPath } from "./discover.js";

export type TestOptions = Omit<LibraryOptions, "onResult">;

export interface TestSettings extends Required<Omit<TestOptions, "suite" | "tree" | "cpus">> {
  readonly cpus: readonly number[];
  /** Whether the caller chose `cpus`. */
  readonly cpusGiven: boolean;
  readonly tree?: string;
}

/** Fills in the defaults, and turns a suite into its folders. Throws `InputError` for a value out of range. */
export function settle(host: Host, options: TestOptions): TestSettings {
  const { files = [], suite = files.length === 0 ? "threads" : undefined, with: helpers = [] } = options;
  const {
    seed = 0,
    seeds = 1,
    timeout = DEFAULT_TIMEOUT,
    jobs = host.workers.defaultCount(),
    engine = "jit",
  } = options;
  const { shard = { index: 1, count: 1 }, out = "build", tree, make = [], optimise = 2 } = options;
  const cpus = [...new Set([options.cpus ?? DEFAULT_CPUS].flat())];
  const cpusGiven = options.cpus !== undefined;

  if (suite !== undefined && !Object.hasOwn(SUITES, suite))
    fail("suite", `give one of ${Object.keys(SUITES).join(", ")}`);
  if (!(timeout > 0)) fail("timeout", `give a number of seconds above 0, not ${timeout}`);
  if (cpus.length === 0) fail("cpus", "give at least one number of CPUs");
  for (const count of cpus) requireWithin("cpus", count, 1, 8);
  requireWithin("seed", seed, 0, 2 ** 32 - 1);
  requireWithin("seeds", seeds, 1, 2 ** 32 - seed);
  requireWithin("jobs", jobs, 1, 1024);
  requireWithin("shard", shard.index, 1, shard.count);

  const inputs = [...files, ...(suite === undefined ? [] : suiteFolders(host, suite))];
  return {
    files: inputs,
    with: helpers,
    cpus,
    cpusGiven,
    make,
    seed,
    seeds,
    timeout,
    engine,
    jobs,
    shard,
    out,
    tree,
    optimise,
  };
}

export function suiteFolders(host: Host, suite: Suite): string[] {
  return SUITES[suite].map((folder) => shortPath(host, host.path.join(host.packageRoot, "tests", "guest", folder)));
}

function requireWithin(option: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  fail(option, `give a whole number from ${least} to ${most}, not ${value}`);
}
