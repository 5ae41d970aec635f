// The options that `test` and `check` share: how much work, who does it, and which reports are written.

import { type Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "./common.js";

/** Share `index` of `count`, counted from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export interface BatchFlags {
  readonly seeds?: number;
  readonly jobs?: number;
  readonly shard?: Shard;
  readonly json?: string;
  readonly junit?: string;
}

const MOST_SEEDS = 1_000_000;
const MOST_JOBS = 1024;

/** `seedsHelp` says what `--seeds` means to this command, and its default. */
export function addBatchOptions(command: Command, seedsHelp: string): Command {
  return command
    .option("--seeds <n>", seedsHelp, wholeNumber(1, MOST_SEEDS))
    .option(
      "--jobs <n>",
      "worker threads (default: as many as the host's CPUs and memory allow)",
      wholeNumber(1, MOST_JOBS),
    )
    .option("--shard <i/n>", "do only share i of n, from 1/n to n/n", shard)
    .option("--json <file>", "write a report as JSON")
    .option("--junit <file>", "write a report as JUnit XML");
}

function shard(text: string): Shard {
  const [index, count] = /^\d{1,9}\/\d{1,9}$/.test(text) ? text.split("/").map(Number) : [0, 0];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give I/N with I from 1 to N, such as 2/4.");
}
