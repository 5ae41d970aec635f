// Commands for the user to paste into the host's shell.

import type { BuildOptions, Host } from "../builder/index.js";

/** `xv6ts COMMAND FILES OPTIONS`. Each of `options` holds the words of one, or none. */
export function replayCommand(
  host: Host,
  command: string,
  files: readonly string[],
  options: readonly (readonly string[])[],
): string {
  const operands = files.map((file) => (file.startsWith("-") ? `./${file}` : file));
  return host.commandLine([command, ...operands, ...options.flat()]);
}

/** No words if the option has no value, or the `usual` one. */
export function option(name: string, value: string | number | undefined, usual?: string | number): string[] {
  return value === undefined || value === usual ? [] : [name, String(value)];
}

/** The words that ask for the same build again. */
export function sameBuild({
  tree,
  make = [],
  out,
  optimise,
}: Pick<BuildOptions, "tree" | "make" | "out" | "optimise">): string[] {
  return [...option("--tree", tree), ...make, ...option("--out", out, "build"), ...(optimise === 0 ? ["-O0"] : [])];
}
