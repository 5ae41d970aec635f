// What the user can do next: commands that repeat a run or attach GDB to it, and notes on lines that were given in vain.

import { join } from "node:path";
import { option, replayCommand, sameBuild } from "../../api/index.js";
import { nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import { describeLogin, type Login, type Outcome } from "../../inspector/index.js";
import type { Disks } from "../machine/disks.js";
import type { GdbOptions } from "../machine/gdb-server.js";
import { buildOptions } from "../options/common.js";
import type { RunFlags } from "./flags.js";
import type { Line } from "./script.js";

const MOST_QUOTED = 10;

/** `lines` are those that a script typed; undefined if a person did. */
export function replayHint(files: readonly string[], flags: RunFlags, lines: readonly Line[] | undefined): string {
  const { image, disk, cpus, seed, timeout } = flags;
  const replay = replayCommand(nodeHost, "run", files, [
    sameBuild(buildOptions(files, flags)),
    option("--image", image),
    option("--disk", disk),
    option("--cpus", cpus),
    option("--seed", seed),
    option("--timeout", timeout),
    flags.screen ? ["--screen"] : [],
    ...(lines ?? []).map((line) => option(line.option, line.text)),
  ]);
  const from = disk === undefined ? "" : ", from the disk as it was before this run";
  if (lines) return `replay${from}: ${replay}`;
  return `replay${from}: ${replay}\nThe moment of each key is part of a run; give your commands with -c for one that repeats exactly.`;
}

/** For a run that ended because somebody wanted a line. */
export function inputHint(outcome: Outcome): string[] {
  if (outcome.kind === "login") return ["  Give each answer with --input TEXT, before the first -c."];
  if (outcome.kind !== "deadlock" || outcome.hang.kind !== "input") return [];
  return [
    "  Give each line with --input TEXT, after the -c that starts the program. --input ^D is the end of the file.",
  ];
}

/** `command` is the one that the lines were for; undefined for those before the first. */
export function unreadInputNote(lines: readonly string[], command: string | undefined): string {
  const when = command === undefined ? "before the first command" : `during ${JSON.stringify(command)}`;
  return `note: no program read this input ${when}: ${quoted(lines)}`;
}

export function answeredLoginNote(command: string, login: Login): string {
  return `note: ${describeLogin(login)}, so ${quoted([command])} is typed as the answer and is not run`;
}

export function commandsNotRunNote(commands: readonly string[], outcome: Outcome): string {
  const ending = { "power-off": "the guest switched the machine off", reset: "the guest reset the machine" };
  const cause = outcome.kind === "power-off" || outcome.kind === "reset" ? ending[outcome.kind] : "the run ended";
  return `note: ${cause}, so ${commands.length === 1 ? "this command was" : "these commands were"} not run: ${quoted(commands)}`;
}

function quoted(lines: readonly string[]): string {
  const shown = lines.slice(0, MOST_QUOTED).map((line) => JSON.stringify(line));
  return `${shown.join(", ")}${lines.length > MOST_QUOTED ? ", and more" : ""}`;
}

/** Undefined without `--gdb`. The program being debugged is the first one given on the command line. */
export function gdbOptions({ gdb: port, out, image, tree }: RunFlags, { built }: Disks): GdbOptions | undefined {
  if (port === undefined) return undefined;
  const programs = built?.added.flatMap(({ name, elf }) => (elf ? [name] : [])).slice(0, 1) ?? [];
  const word = (path: string): string => (/\s/.test(path) ? `"${path}"` : path).replaceAll("\\", "/");
  const commands = [
    ...(built ? [`directory ${word(tree ?? PACKAGE_ROOT)}`] : []),
    ...programs.map((name) => `add-symbol-file ${word(join(out, "programs", name))}`),
  ];
  const kernel = image === undefined ? join(out, "kernel") : "KERNEL";
  const options = ["set confirm off", ...commands].flatMap((command) => ["-ex", command]);
  return { port, programs, command: ["gdb", kernel, ...options] };
}
