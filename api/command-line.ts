// Commands for the user to paste into the host's shell.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { BuildOptions } from "../builder/index.js";
import { isSameFile, PACKAGE_ROOT } from "./node/index.js";

/** A command line that the host's shell splits into exactly these words. */
export function shellCommand(words: readonly string[], platform: NodeJS.Platform = process.platform): string {
  const quote = (word: string): string => {
    if (platform === "win32") return /^[\w./:=\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
    return /^[\w./:=,+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  };
  return words.map(quote).join(" ");
}

/** `xv6ts COMMAND FILES OPTIONS`. Each of `options` holds the words of one, or none. */
export function replayCommand(
  command: string,
  files: readonly string[],
  options: readonly (readonly string[])[],
): string {
  const operands = files.map((file) => (file.startsWith("-") ? `./${file}` : file));
  return shellCommand([...ownCommand(), command, ...operands, ...options.flat()]);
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

/** The words that start this xv6ts again: its name if that is how the shell finds it, or else Node and its script. */
function ownCommand(): string[] {
  const script = join(PACKAGE_ROOT, "dist", "xv6ts.js");
  const folders = (process.env.PATH ?? "").split(delimiter);
  // npm and npx add folders to the path that the user's own shell does not have.
  const installed = folders.some(
    (folder) =>
      !folder.includes("node_modules") &&
      existsSync(join(folder, "xv6ts")) &&
      isSameFile(join(folder, "xv6ts"), script),
  );
  return installed ? ["xv6ts"] : ["node", script];
}
