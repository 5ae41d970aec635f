// Commands for the user to paste: one that repeats a run, and one that attaches GDB to it.

import { join } from "node:path";
import { PACKAGE_ROOT } from "../../builder/index.js";
import { ownCommand, shellCommand } from "../reports.js";
import type { Disks } from "./disks.js";
import type { GdbOptions } from "./gdb-server.js";
import type { RunFlags } from "./run.js";

/** `commands` are those that a script typed; undefined if a person did. */
export function replayHint(files: readonly string[], flags: RunFlags, commands: readonly string[] | undefined): string {
  const { tree, image, disk, timeout, out } = flags;
  const option = (name: string, value: string | number | undefined): string[] =>
    value === undefined ? [] : [name, `${value}`];
  const words = [
    ...[...ownCommand(), "run", ...files.map((file) => (file.startsWith("-") ? `./${file}` : file))],
    ...[...option("--tree", tree), ...option("--image", image), ...option("--disk", disk)],
    ...[...option("--out", out === "build" ? undefined : out), ...(flags.O === "0" ? ["-O0"] : [])],
    ...[...option("--cpus", flags.cpus), ...option("--seed", flags.seed), ...option("--timeout", timeout)],
    ...(commands ?? []).flatMap((command) => ["-c", command]),
  ];
  const from = disk === undefined ? "" : ", from the disk as it was before this run";
  if (commands) return `replay${from}: ${shellCommand(words)}`;
  return `replay${from}: ${shellCommand(words)}\nThe moment of each key is part of a run; give your commands with -c for one that repeats exactly.`;
}

/** Undefined without `--gdb`. The program being debugged is the first one given on the command line. */
export function gdbOptions({ gdb: port, out, image, tree }: RunFlags, { built }: Disks): GdbOptions | undefined {
  if (port === undefined) return undefined;
  const programs = built?.added.flatMap(({ name, elf }) => (elf ? [name] : [])).slice(0, 1) ?? [];
  const quoted = (path: string): string => (/\s/.test(path) ? `"${path}"` : path).replaceAll("\\", "/");
  const commands = [
    ...(built ? [`directory ${quoted(tree ?? PACKAGE_ROOT)}`] : []),
    ...programs.map((name) => `add-symbol-file ${quoted(join(out, "programs", name))}`),
  ];
  const kernel = image === undefined ? join(out, "kernel") : "KERNEL";
  const options = ["set confirm off", ...commands].flatMap((command) => ["-ex", command]);
  return { port, programs, command: ["gdb", kernel, ...options] };
}
