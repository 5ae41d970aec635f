// A file-system image that is kept in a host file: who may use it, and reading and replacing it safely.

import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Layout } from "../../formats/disk/index.js";
import { requireSound, Volume } from "../../formats/disk/index.js";
import { fail } from "../../formats/source/index.js";
import { attempt, readInput, writeAtomically } from "./files.js";
import { describeHolder, type Holder, holderOf, tryLock } from "./lock.js";

/** Two kernels on one disk would each trust their own cache of it. Returns the function that gives the disk up. */
export function claimDisk(path: string): () => void {
  if (existsSync(path)) attempt(path, "write it", () => accessSync(path, constants.W_OK));
  const releases: (() => void)[] = [];
  const releaseAll = (): void => {
    for (const release of releases) release();
  };
  for (const folder of locksOf(path)) {
    const claim = tryLock(folder);
    if ("release" in claim) releases.push(claim.release);
    else {
      releaseAll();
      refuse(path, folder, claim.heldBy);
    }
  }
  return releaseAll;
}

/** For a reader, which takes no lock and so works in a folder that it cannot write to. */
export function requireUnclaimed(path: string): void {
  for (const folder of locksOf(path)) {
    const holder = holderOf(folder);
    if (holder !== undefined) refuse(path, folder, holder);
  }
}

/**
 * The bytes of the file, and the volume that they hold. Throws `InputError` for a damaged or foreign image.
 * `like` is the layout of a disk that the kernel is known to use: it would ruin one of another revision of xv6.
 */
export function readDisk(path: string, like?: Layout): { image: Uint8Array; volume: Volume } {
  const image = readInput(path);
  const volume = Volume.open(path, image, like);
  if (like !== undefined && placeOfLog(like) !== placeOfLog(volume.layout)) {
    fail(
      path,
      `this disk is of another xv6: it has ${placeOfLog(volume.layout)}, but the kernel wants ${placeOfLog(like)}`,
    );
  }
  requireSound(volume);
  return { image, volume };
}

function placeOfLog({ logBlocks, logStart, inodeStart }: Layout): string {
  return logBlocks === 0 ? "no log" : `a log at its ${logStart < inodeStart ? "start" : "end"}`;
}

/** The file holds the old image or the new, even if the host loses power. */
export function replaceDisk(path: string, image: Uint8Array): void {
  writeAtomically(path, image, undefined, true);
}

/** The lock is beside the file. Hard links have no folder in common, so they also get one named after the inode. */
function locksOf(path: string): string[] {
  if (!existsSync(path)) return [`${path}.lock`];
  const { nlink, dev, ino } = statSync(path, { bigint: true });
  return [`${realpathSync(path)}.lock`, ...(nlink > 1n ? [join(tmpdir(), `xv6ts-${dev}-${ino}.lock`)] : [])];
}

function refuse(path: string, folder: string, holder: Holder): never {
  return fail(path, `this disk is in use by another xv6ts (${describeHolder(folder, holder)})`);
}
