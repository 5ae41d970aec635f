// The name under which `test` and `check` put a program on the disk and start it.

import { NAME_BYTES } from "../../formats/disk/index.js";
import { utf8 } from "../../formats/source/index.js";
import type { Host } from "../host/host.js";

/** A program of such a name would break the boot, or never be started. */
export const RESERVED_NAMES = ["init", "sh", "console", "cd", ".", ".."];

/** The program's own name if xv6 can hold it and its shell can type it, or else the nearest that is not `taken`. */
export function commandName(host: Host, path: string, taken: readonly string[]): string {
  const own = host.path
    .basename(path)
    .slice(0, -2)
    .replace(/[\s\p{Cc}<>|&;()"'\\]/gu, "_");
  for (let count = 0; ; count++) {
    const suffix = count === 0 ? "" : `_${count}`;
    const characters = [...own];
    while (utf8(characters.join("") + suffix).length > NAME_BYTES) characters.pop();
    const name = characters.join("") + suffix;
    if (!RESERVED_NAMES.includes(name) && !taken.includes(name)) return name;
  }
}
