// The runs to make, their order, and the result of each.

import type { Host } from "../../builder/index.js";
import type { Verdict } from "../../grader/index.js";
import { option, replayCommand, sameBuild } from "../command-line.js";
import { DEFAULT_TIMEOUT } from "./defaults.js";
import type { TestProgram } from "./discover.js";
import type { TestSettings } from "./options.js";

/** The runs of one program on one number of CPUs. */
export interface Group {
  readonly test: TestProgram;
  readonly cpus: number;
  readonly seeds: readonly number[];
}

/** One run of one program. */
export interface TestResult extends Verdict {
  readonly name: string;
  readonly path: string;
  readonly cpus: number;
  readonly seed: number;
  /** For a run that did not pass, a shell command that repeats it. */
  readonly replay?: string;
}

/** This shard's runs. Those on one number of CPUs come together, so that a worker keeps its machine. */
export function plan(programs: readonly TestProgram[], settings: TestSettings): Group[] {
  const seeds = Array.from({ length: settings.seeds }, (_, i) => settings.seed + i);
  let position = 0;
  return settings.cpus
    .flatMap((cpus) => programs.map((test) => ({ test, cpus })))
    .map((group) => ({ ...group, seeds: seeds.filter(() => inShard(position++, settings.shard)) }))
    .filter((group) => group.seeds.length > 0);
}

/** `extras` are the other files on the program's disk. */
export function resultOf(
  host: Host,
  { test, cpus }: Group,
  seed: number,
  { status, ...details }: Verdict,
  extras: readonly string[],
  settings: TestSettings,
): TestResult {
  const result = { name: test.name, status, seed, cpus, path: test.path, ...details };
  if (status === "pass") return result;
  const replay = replayCommand(
    host,
    "test",
    [test.path],
    [
      ...extras.map((path) => option("--with", path)),
      option("--cpus", cpus),
      option("--seed", seed),
      option("--timeout", settings.timeout, DEFAULT_TIMEOUT),
      option("--engine", settings.engine, "jit"),
      sameBuild(settings),
    ],
  );
  return { ...result, replay };
}

/** Whether item `position` of the whole work, counted from 0, is this shard's. Items are dealt like cards. */
export function inShard(position: number, shard: TestSettings["shard"] | undefined): boolean {
  return shard === undefined || position % shard.count === shard.index - 1;
}
