// Decides what is in the two drives for a run, building and updating only what the flags call for.

import { existsSync, openSync, writeSync } from "node:fs";
import { join, resolve } from "node:path";
import { attempt, claimDisk, isSameFile, nodeHost, readDisk, readInput, replaceDisk } from "../../api/node/index.js";
import { type Build, build, type Hardware } from "../../builder/index.js";
import { MemoryDisk } from "../../emulator/index.js";
import { putFile, requireBootable, SECTOR_BYTES, Volume } from "../../formats/disk/index.js";
import { fail } from "../../formats/source/index.js";
import { type BuildFlags, buildOptions } from "../options/common.js";
import { printError } from "../output/print.js";

export interface DiskFlags extends BuildFlags {
  readonly disk?: string;
  readonly image?: string;
}

export interface Disks {
  readonly boot: Uint8Array;
  readonly fileSystem: Uint8Array;
  /** The host file that gets the guest's writes. Without one they are thrown away. */
  readonly keptIn?: string;
  readonly hardware?: Hardware;
  readonly built?: Build;
}

export async function prepareDisks(files: readonly string[], flags: DiskFlags): Promise<Disks> {
  const { disk, image } = flags;
  const given = image === undefined ? undefined : readInput(image);
  if (image !== undefined && given !== undefined) requireBootable(image, given);
  if (disk === undefined) {
    const built = await build(nodeHost, buildOptions(files, flags));
    return { boot: given ?? built.bootDisk, fileSystem: built.fileSystem, hardware: built.system.hardware, built };
  }

  if (image !== undefined && isSameFile(image, disk)) fail(disk, "--image and --disk must be two files");
  process.once("exit", claimDisk(disk));
  if (given !== undefined && files.length === 0) {
    if (flags.make?.length)
      printError("xv6ts: warning: make variables have no effect, since with --image and --disk nothing is built");
    return { boot: given, fileSystem: readDisk(disk).image, keptIn: disk };
  }

  const product = join(flags.out, "fs.img");
  if (resolve(disk) === resolve(product) || isSameFile(disk, product)) {
    fail(disk, "each build replaces this file, so it cannot keep your changes. Give --disk another name");
  }
  const built = await build(nodeHost, buildOptions(files, flags));
  const forKernel =
    given === undefined ? Volume.open(product, built.fileSystem, built.system.format).layout : undefined;
  const existing = existsSync(disk) ? readDisk(disk, forKernel) : undefined;
  let fileSystem = existing?.image ?? built.fileSystem;
  if (existing !== undefined && built.added.length > 0) {
    for (const file of built.added) putFile(existing.volume, file);
    fileSystem = existing.volume.bytes;
  }
  if (fileSystem !== existing?.image) replaceDisk(disk, fileSystem);
  return { boot: given ?? built.bootDisk, fileSystem, keptIn: disk, hardware: built.system.hardware, built };
}

/**
 * Sectors reach the host file one by one in the guest's order. Whenever this process dies, the file is therefore what
 * a power cut would leave, and the kernel's log recovers from that.
 */
export function attachDisks({ boot, fileSystem, keptIn }: Omit<Disks, "built">): [MemoryDisk, MemoryDisk] {
  const disk = new MemoryDisk(fileSystem);
  if (keptIn !== undefined) {
    const descriptor = attempt(keptIn, "write it", () => openSync(keptIn, "r+"));
    disk.onWrite = (sector) => {
      const at = sector * SECTOR_BYTES;
      attempt(keptIn, "write it", () => writeSync(descriptor, disk.bytes, at, SECTOR_BYTES, at));
    };
  }
  return [new MemoryDisk(boot), disk];
}
