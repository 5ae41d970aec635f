// All that is in and below a directory of a volume.

import { fail } from "../source/index.js";
import { listDirectory, lookUp } from "./files.js";
import { InodeType } from "./layout.js";
import type { Inode, Volume } from "./volume.js";

/** Each entry carries its whole path, so without a bound a chain of directories would take quadratic room. */
const MAX_DEPTH = 256;

export interface TreeEntry {
  /** The way down from where the walk began. A damaged or crafted disk can have any character in a name, even `/`. */
  readonly names: readonly string[];
  readonly inode: Inode;
}

/** The inode at a path from the root. Throws `InputError` if there is none. */
export function requireInode(volume: Volume, path: string): Inode {
  return lookUp(volume, path) ?? fail(volume.name, `there is no '${path}' on this disk`);
}

/** A directory comes before its contents, which are in the disk's order. */
export function walk(volume: Volume, top: number): TreeEntry[] {
  const entries: TreeEntry[] = [];
  const entered = new Set<number>();
  const enter = (directory: number, above: readonly string[]): void => {
    if (entered.has(directory)) volume.damaged(`directory inode ${directory} has more than one name`);
    if (above.length > MAX_DEPTH) fail(volume.name, `directories are nested more than ${MAX_DEPTH} deep`);
    entered.add(directory);
    for (const { name, inode } of listDirectory(volume, directory)) {
      if (name === "." || name === "..") continue;
      const entry = { names: [...above, name], inode: volume.inode(inode) };
      entries.push(entry);
      if (entry.inode.type === InodeType.directory) enter(inode, entry.names);
    }
  };
  enter(top, []);
  return entries;
}
