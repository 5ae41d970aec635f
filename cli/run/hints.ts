// Commands for the user to paste: one that repeats a run, and one that attaches GDB to it.

import { join } from "node:path";
import { PACKAGE_ROOT } from "../../builder/index.js";
import { option, replayCommand, sameBuild } from "../command-line.js";
import { buildOptions } from "../options.js";
import type { Disks } from "./disks.js";
import type { GdbOptions } from "./gdb-server.js";
import type { RunFlags } from "./run.js";

/** `commands` are those that a script typed; undefined if a person did. */
export function replayHint(files: readonly string[], flags: RunFlags, commands: readonly string[] | undefined): string {
  const { image, disk, cpus, seed, timeout } = flags;
  const replay = replayCommand("run", files, [
    sameBuild(buildOptions(files, flags)),
    option("--image", image),
    option("--disk", disk),
    option("--cpus", cpus),
    option("--seed", seed),
    option("--timeout", timeout),
    ...(commands ?? []).map((command) => option("-c", command)),
  ]);
  const from = disk === undefined ? "" : ", from the disk as it was before this run";
  if (commands) return `replay${from}: ${replay}`;
  return `replay${from}: ${replay}\nThe moment of each key is part of a run; give your commands with -c for one that repeats exactly.`;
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
