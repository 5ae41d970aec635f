// Directories and named files on a volume.

import { fail } from "../source/index.js";
import { ENTRY_BYTES, InodeType, NAME_BYTES, ROOT_INODE } from "./layout.js";
import type { Inode, Volume } from "./volume.js";

export interface Entry {
  readonly name: string;
  readonly inode: number;
  /** Its byte offset in the directory. */
  readonly offset: number;
}

export interface DiskFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export function listDirectory(volume: Volume, directory: number): Entry[] {
  const content = volume.read(directory);
  if (content.length % ENTRY_BYTES !== 0) volume.damaged(`directory inode ${directory} ends inside an entry`);
  const entries: Entry[] = [];
  const decoder = new TextDecoder();
  for (let offset = 0; offset < content.length; offset += ENTRY_BYTES) {
    const inode = content[offset] | (content[offset + 1] << 8);
    if (inode === 0) continue;
    const field = content.subarray(offset + 2, offset + ENTRY_BYTES);
    const end = field.indexOf(0);
    entries.push({ name: decoder.decode(end < 0 ? field : field.subarray(0, end)), inode, offset });
  }
  return entries;
}

/** The inode at a path from the root, if there is one. */
export function lookUp(volume: Volume, path: string): Inode | undefined {
  let inode = volume.inode(ROOT_INODE);
  for (const name of path.split("/").filter((part) => part !== "")) {
    if (inode.type !== InodeType.directory) return undefined;
    const entry = listDirectory(volume, inode.number).find((candidate) => candidate.name === name);
    if (entry === undefined) return undefined;
    inode = volume.inode(entry.inode);
  }
  return inode;
}

export function makeRoot(volume: Volume): void {
  const root = volume.allocateInode(InodeType.directory);
  volume.addLinks(root, 1);
  volume.write(root, new Uint8Array(volume.layout.blockBytes));
  setEntry(volume, root, ".", root);
  setEntry(volume, root, "..", root);
}

/** Adds a file, or replaces the one of that name. Other links to a replaced file keep the old content. */
export function putFile(volume: Volume, { name, bytes }: DiskFile, directory = ROOT_INODE): void {
  const old = listDirectory(volume, directory).find((entry) => entry.name === name);
  if (old !== undefined) {
    const { type } = volume.inode(old.inode);
    if (type !== InodeType.file) {
      fail(volume.name, `'${name}' is a ${type === InodeType.directory ? "directory" : "device"} on this disk`);
    }
    volume.addLinks(old.inode, -1);
  }
  const inode = volume.allocateInode(InodeType.file);
  volume.addLinks(inode, 1);
  volume.write(inode, bytes);
  setEntry(volume, directory, name, inode, old?.offset);
}

/** The inode of the directory `name` in `parent`, which is made if it is not there. */
export function ensureDirectory(volume: Volume, name: string, parent: number): number {
  const old = listDirectory(volume, parent).find((entry) => entry.name === name);
  if (old !== undefined && volume.inode(old.inode).type === InodeType.directory) return old.inode;
  if (old !== undefined) fail(volume.name, `'${name}' is not a directory on this disk`);
  const directory = volume.allocateInode(InodeType.directory);
  volume.addLinks(directory, 1);
  volume.addLinks(parent, 1);
  setEntry(volume, directory, ".", directory);
  setEntry(volume, directory, "..", parent);
  setEntry(volume, parent, name, directory);
  return directory;
}

/** Writes an entry at `offset`, or else in the first free place. */
function setEntry(volume: Volume, directory: number, name: string, inode: number, offset?: number): void {
  const encoded = new TextEncoder().encode(name);
  if (encoded.length > NAME_BYTES) fail(volume.name, `the name '${name}' is longer than ${NAME_BYTES} bytes`);
  const old = volume.read(directory);
  let at = offset ?? 0;
  while (offset === undefined && at < old.length && (old[at] | old[at + 1]) !== 0) at += ENTRY_BYTES;
  const content = new Uint8Array(Math.max(old.length, at + ENTRY_BYTES));
  content.set(old);
  content.fill(0, at, at + ENTRY_BYTES);
  content.set([inode & 0xff, inode >> 8, ...encoded], at);
  volume.write(directory, content);
}
