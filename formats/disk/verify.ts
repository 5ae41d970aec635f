// Checks that inodes, directories and the bitmap of a volume agree.

import { InputError } from "../source/index.js";
import { listDirectory } from "./files.js";
import { firstDataBlock, InodeType, ROOT_INODE } from "./layout.js";
import type { Inode, Volume } from "./volume.js";

export interface Verdict {
  readonly problems: readonly string[];
  /**
   * Inodes in use that have no name. They are no damage: a file that is unlinked while open stays so until it is
   * closed, and the power can fail meanwhile.
   */
  readonly orphans: readonly number[];
}

export function verify(volume: Volume): Verdict {
  const all = Array.from({ length: volume.layout.inodes - 1 }, (_, index) => volume.inode(index + 1));
  const inodes = all.filter(({ type }) => type !== InodeType.free);
  const problems: string[] = [];
  const orphans = inodes.filter(({ links }) => links === 0).map(({ number }) => number);
  try {
    checkBlocks(volume, inodes, problems);
    const names = countNames(volume, problems);
    for (const { number, type, links } of inodes) {
      if (type > InodeType.device) problems.push(`inode ${number} has the unknown type ${type}`);
      const named = names.get(number) ?? 0;
      if (links !== named) problems.push(`inode ${number} counts ${links} links, but has ${named}`);
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(error.diagnostics[0].message.replace(/^.*damaged: /, ""));
  }
  return { problems, orphans };
}

/** Throws `InputError` with the first problem. */
export function requireSound(volume: Volume): void {
  const { problems } = verify(volume);
  if (problems.length > 0) volume.damaged(problems[0]);
}

function checkBlocks(volume: Volume, inodes: readonly Inode[], problems: string[]): void {
  const owners = new Map<number, number>();
  for (const { number } of inodes) {
    volume.read(number);
    for (const block of volume.blocksOf(number).owned) {
      if (owners.has(block)) problems.push(`block ${block} belongs to inodes ${owners.get(block)} and ${number}`);
      owners.set(block, number);
    }
  }
  for (let block = 0; block < volume.layout.blocks; block++) {
    const used = block < firstDataBlock(volume.layout) || owners.has(block);
    if (used === volume.isInUse(block)) continue;
    problems.push(used ? `block ${block} is in use but marked free` : `block ${block} is marked in use by no file`);
  }
}

/** Walks the tree and counts links as xv6 does: `..` counts and `.` does not. */
function countNames(volume: Volume, problems: string[]): Map<number, number> {
  if (volume.inode(ROOT_INODE).type !== InodeType.directory) volume.damaged("the root is not a directory");
  const names = new Map<number, number>();
  const parents = new Map<number, number>([[ROOT_INODE, ROOT_INODE]]);
  for (const [directory, parent] of parents) {
    const entries = listDirectory(volume, directory);
    const leadsTo = (name: string): number | undefined => entries.find((entry) => entry.name === name)?.inode;
    if (leadsTo(".") !== directory) problems.push(`'.' of directory inode ${directory} is wrong`);
    if (leadsTo("..") !== parent) problems.push(`'..' of directory inode ${directory} is wrong`);
    for (const { name, inode } of entries) {
      if (name === ".") continue;
      names.set(inode, (names.get(inode) ?? 0) + 1);
      const { type } = volume.inode(inode);
      if (type === InodeType.free) problems.push(`${JSON.stringify(name)} names the free inode ${inode}`);
      if (type !== InodeType.directory || name === "..") continue;
      if (parents.has(inode)) problems.push(`directory inode ${inode} has more than one name`);
      else parents.set(inode, directory);
    }
  }
  return names;
}
