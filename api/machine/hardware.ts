// Gives a machine the memory and disks that a tree's `make qemu` asks for.

import type { Hardware } from "../../builder/index.js";
import { MemoryDisk } from "../../emulator/index.js";

/** Each machine gets its own copy of the extra disks. */
export function machineHardware(
  [boot, fileSystem]: readonly MemoryDisk[],
  { ramSize, fileSystemIndex = 1, extraDisks = [] }: Hardware = {},
): { ramSize: number | undefined; disks: (MemoryDisk | undefined)[] } {
  const others = [boot, ...extraDisks.map((image) => image && new MemoryDisk(image))];
  return { ramSize, disks: others.toSpliced(fileSystemIndex, 0, fileSystem) };
}
