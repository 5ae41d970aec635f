// Options that several commands share.

import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { loadMachine } from "../../api/index.js";
import { type BuildOptions, isMakeVariable } from "../../builder/index.js";
import { printError } from "../output/print.js";

export interface BuildFlags {
  readonly out: string;
  readonly tree?: string;
  readonly O: "0" | "2";
  /** The operands of the form NAME=VALUE. */
  readonly make?: readonly string[];
}

export interface MachineFlags {
  readonly cpus: number;
  readonly seed: number;
  readonly timeout?: number;
  readonly engine: "jit" | "interp";
}

/** Flags as the user gave them. The default number of CPUs is for each command to choose, once the tree is built. */
export type Given<Flags extends { cpus: unknown }> = Omit<Flags, "cpus"> & Partial<Pick<Flags, "cpus">>;

export const VARIABLES_HELP = "NAME=VALUE sets a variable of the tree's Makefile";

/** Takes make's variables out of a command's operands. A file that exists is a file, whatever its name. */
export function splitOperands(operands: readonly string[]): { files: string[]; make: string[] } {
  const make = operands.filter((word) => isMakeVariable(word) && !existsSync(word));
  return { files: operands.filter((word) => !make.includes(word)), make };
}

export function addBuildOptions(command: Command): Command {
  return command
    .option("--out <dir>", "output and cache folder", "build")
    .option("--tree <dir>", "use this xv6 source tree in place of the bundled one; nothing is written into it")
    .addOption(new Option("-O <level>", "optimisation, as -O0 or -O2").choices(["0", "2"]).default("2"));
}

export function addMachineOptions(command: Command): Command {
  return command
    .option("--cpus <n>", "number of CPUs, 1 to 8 (default: 2)", wholeNumber(1, 8))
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
    make: flags.make,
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
