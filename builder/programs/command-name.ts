// The name under which `test` and `check` put a program on the disk and start it.

import { basename } from "node:path";
import { NAME_BYTES } from "../../formats/disk/index.js";

/** A program of such a name would break the boot, or never be started. */
export const RESERVED_NAMES = ["init", "sh", "console", "cd", ".", ".."];

/** The program's own name if xv6 can hold it and its shell can type it, or else the nearest that is not `taken`. */
export function commandName(path: string, taken: readonly string[]): string {
  const own = basename(path)
    .slice(0, -2)
    .replace(/[\s\p{Cc}<>|&;()"'\\]/gu, "_");
  for (let count = 0; ; count++) {
    const suffix = count === 0 ? "" : `_${count}`;
    const characters = [...own];
    while (Buffer.byteLength(characters.join("") + suffix) > NAME_BYTES) characters.pop();
    const name = characters.join("") + suffix;
    if (!RESERVED_NAMES.includes(name) && !taken.includes(name)) return name;
  }
}
