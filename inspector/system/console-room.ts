// How much more input the kernel's console can hold, which lets a paste wait for a slow reader and lose nothing.

import { sizeOfType } from "../../formats/dwarf/index.js";
import { member, read } from "./records.js";
import type { SystemView } from "./view.js";

/** Every xv6 keeps a ring `input.buf`, read up to `r` and filled up to `e`. Infinity if this one cannot be found. */
export function consoleRoom(view: SystemView): number {
  const { kernel } = view.parts;
  const global = kernel?.image.debug.global("input");
  if (!kernel || !global) return Infinity;
  const buffer = member(global, "buf");
  const size = buffer && sizeOfType(buffer.type);
  const [taken, stored] = ["r", "e"].map((name) => read(kernel.memory, member(global, name)));
  return size && taken !== undefined && stored !== undefined ? Math.max(0, size - ((stored - taken) >>> 0)) : Infinity;
}
