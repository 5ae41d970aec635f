// `xv6ts fs put`: copies host files and folders, as they are, onto a disk image. The image gets all or none of them.

import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, posix, resolve } from "node:path";
import { attempt, claimDisk, readDisk, readInput, replaceDisk } from "../../api/node/index.js";
import { checkedName, fitting, requireDistinctNames } from "../../builder/index.js";
import { ensureDirectory, InodeType, lookUp, putFile, ROOT_INODE, type Volume } from "../../formats/disk/index.js";
import { fail } from "../../formats/source/index.js";

/** `to` is a directory on the disk, or the new name of a single file or folder. Missing directories are made. */
export function put(disk: string, paths: readonly string[], { to = "/" }: { readonly to?: string }): void {
  if (!existsSync(disk)) fail(disk, `there is no such disk. 'xv6ts run --disk ${disk}' makes one`);
  const last = paths[paths.length - 1];
  if (paths.length > 1 && !existsSync(last)) fail(last, "no such file or folder. A place on the disk follows --to");
  const release = claimDisk(disk);
  try {
    const { volume } = readDisk(disk);
    const way = posix.join("/", to).split("/").filter(Boolean);
    const renames = paths.length === 1 && !to.endsWith("/") && lookUp(volume, to)?.type !== InodeType.directory;
    const newName = renames ? way.pop() : undefined;
    const directory = way.reduce<number>(
      (above, name) => ensureDirectory(volume, checkedName(name, to), above),
      ROOT_INODE,
    );
    const items = paths.map((path) => ({ path, name: newName ?? basename(resolve(path)) }));
    requireDistinctNames(items);
    for (const { path, name } of items) copy(volume, path, name, directory, []);
    replaceDisk(disk, volume.bytes);
  } finally {
    release();
  }
}

/** `within` holds the host folders that are being copied. */
function copy(volume: Volume, path: string, name: string, directory: number, within: readonly string[]): void {
  checkedName(name, path, directory === ROOT_INODE);
  if (!attempt(path, "read it", () => statSync(path)).isDirectory()) {
    putFile(volume, fitting({ name, path, bytes: readInput(path) }, volume.layout), directory);
    return;
  }
  const real = realpathSync(path);
  if (within.includes(real)) fail(path, "this link leads to a folder that it is in");
  const made = ensureDirectory(volume, name, directory);
  for (const child of attempt(path, "list it", () => readdirSync(path)).sort()) {
    copy(volume, join(path, child), child, made, [...within, real]);
  }
}
