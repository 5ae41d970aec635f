// Options that several commands share.

import { type Command, InvalidArgumentError, Option } from "commander";
import type { BuildOptions } from "../builder/index.js";
import { loadMachine } from "./bare-machine.js";
import { printError } from "./print.js";

export interface BuildFlags {
  readonly out: string;
  readonly tree?: string;
  readonly O: "0" | "2";
}

export interface MachineFlags {
  readonly cpus: number;
  readonly seed: number;
  readonly timeout?: number;
  readonly engine: "jit" | "interp";
}

export function addBuildOptions(command: Command): Command {
  return command
    .option("--out <dir>", "output and cache folder", "build")
    .option("--tree <dir>", "use this xv6 source tree in place of the bundled one; nothing is written into it")
    .addOption(new Option("-O <level>", "optimisation, as -O0 or -O2").choices(["0", "2"]).default("2"));
}

export function addMachineOptions(command: Command): Command {
  return command
    .option("--cpus <n>", "number of CPUs, 1 to 8", wholeNumber(1, 8), 2)
    .option("--seed <n>", "chooses the interleaving: same inputs and seed, same run", wholeNumber(0, 2 ** 32 - 1), 0)
    .option("--timeout <seconds>", "limit in guest seconds of 100 ticks", seconds)
    .addOption(
      new Option("--engine <engine>", "how to execute; results are identical")
        .choices(["jit", "interp"])
        .default("jit"),
    );
}

export function buildOptions(files: readonly string[], flags: BuildFlags): BuildOptions {
  return {
    files,
    out: flags.out,
    tree: flags.tree,
    optimise: flags.O === "0" ? 0 : 2,
    onWarning: printError,
    loadMachine,
  };
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

function seconds(text: string): number {
  if (Number.isFinite(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Give a number of seconds above 0.");
}

/** Collects the values of a repeatable option. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
