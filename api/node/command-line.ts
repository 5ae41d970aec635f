// Commands for the user to paste into the shell of this computer.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { PACKAGE_ROOT } from "./package-root.js";
import { isSameFile } from "./same-file.js";

/** A command line that the host's shell splits into exactly these words. */
export function shellCommand(words: readonly string[], platform: NodeJS.Platform = process.platform): string {
  const quote = (word: string): string => {
    if (platform === "win32") return /^[\w./:=\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
    return /^[\w./:=,+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  };
  return words.map(quote).join(" ");
}

/** The words that start this xv6ts again: its name if that is how the shell finds it, or else Node and its script. */
export function ownCommand(): string[] {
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
