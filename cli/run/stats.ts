// The file that `--stats` writes.

import { accessSync, constants, statSync } from "node:fs";
import { dirname } from "node:path";
import { fail } from "../../assembler/index.js";
import { attempt, writeAtomically } from "../../builder/index.js";
import type { Machine } from "../../emulator/index.js";
import { isSameFile } from "../tools/product.js";
import type { CommandTime } from "./batch.js";

export type Counts = Pick<Machine, "instructions" | "userInstructions" | "guestSeconds">;

/** Called before the machine starts, so that a slip in the name costs neither an input nor a long run. */
export function checkOutputFile(flag: string, path: string, inputs: readonly (string | undefined)[]): void {
  if (inputs.some((input) => input !== undefined && isSameFile(input, path))) {
    fail(path, `${flag} would overwrite this input. Give it another name`);
  }
  attempt(path, "write it", () => {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old?.isDirectory()) fail(path, "cannot write it: it is a folder");
    if (old === undefined) accessSync(dirname(path), constants.W_OK);
  });
}

export function writeStats(path: string, counts: Counts, commands: readonly CommandTime[]): void {
  const { instructions, userInstructions, guestSeconds } = counts;
  writeAtomically(path, `${JSON.stringify({ instructions, userInstructions, guestSeconds, commands }, null, 2)}\n`);
}
