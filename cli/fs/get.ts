// `xv6ts fs get`: copies files out of a disk image. Names come from the guest, so none is trusted: each becomes one
// harmless step of a path, no symbolic link below the target is followed, and no host file is replaced unasked.

import { lstatSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { attempt, isSameFile, makeFolder, readDisk, readInput, requireUnclaimed } from "../../api/node/index.js";
import { type Inode, InodeType, ROOT_INODE, requireInode, type Volume, walk } from "../../formats/disk/index.js";
import { fail, Reporter } from "../../formats/source/index.js";
import { print, printError } from "../output/print.js";
import { writeProduct } from "../tools/product.js";
import { hostName, shownName } from "./names.js";

interface Copy {
  readonly inode: Inode;
  readonly to: string;
}

/** As with `cp`, the last of several words is the target. A lone word is copied to the current folder. */
export function get(disk: string, words: readonly string[], { force = false }: { readonly force?: boolean }): void {
  const [paths, target] = words.length > 1 ? [words.slice(0, -1), words[words.length - 1]] : [words, "."];
  requireUnclaimed(disk);
  const { volume } = readDisk(disk);
  const tops = paths.map((path) => ({ path, inode: requireInode(volume, path) }));
  for (const { path, inode } of tops) {
    if (inode.type === InodeType.device) fail(disk, `'${path}' is a device, and has no contents`);
    if (inode.type === InodeType.directory && target === "-") fail(disk, `'${path}' is a directory`);
  }

  const existing = attempt(target, "look at it", () => statSync(target, { throwIfNoEntry: false }));
  const intoFolder = existing?.isDirectory() || tops.length > 1 || /[\\/]$/.test(target);
  if (target === "-") for (const { inode } of tops) print(volume.read(inode.number));
  else if (!intoFolder && tops[0].inode.type === InodeType.file) {
    writeProduct(target, volume.read(tops[0].inode.number), [disk]);
  } else {
    if (existing?.isDirectory() === false) fail(target, "this is a file, but a folder is needed here");
    const copies = tops.flatMap(({ path, inode }) => {
      const name = posix.basename(posix.join("/", path));
      return plan(volume, inode, target, intoFolder && inode.number !== ROOT_INODE ? [name] : []);
    });
    const needed = vet(volume, copies, force);
    makeFolder(target);
    for (const copy of needed) write(volume, copy);
  }
}

/** `above` is the way from the target to where `top` goes. */
function plan(volume: Volume, top: Inode, target: string, above: readonly string[]): Copy[] {
  const below = top.type === InodeType.directory ? walk(volume, top.number) : [];
  return [{ names: [], inode: top }, ...below].flatMap(({ names, inode }) => {
    const way = [...above, ...names];
    if (way.length === 0 || inode.type === InodeType.device) return [];
    const to = join(target, ...way.map(hostName));
    const name = way[way.length - 1];
    if (hostName(name) !== name) printError(`${to}: note: '${shownName(name)}' is not a safe name on every host`);
    return [{ inode, to }];
  });
}

/** Refuses the whole command before anything is written. Gives the copies that are not there already. */
function vet(volume: Volume, copies: readonly Copy[], force: boolean): Copy[] {
  const reporter = new Reporter();
  const planned = new Set<string>();
  const blocked = new Set<string>();
  const needed = copies.filter(({ inode, to }) => {
    const refuse = (message?: string): false => {
      if (message !== undefined) reporter.error(to, message);
      blocked.add(to);
      return false;
    };
    if (blocked.has(dirname(to))) return refuse();
    // Windows and macOS do not tell upper case from lower.
    const key = process.platform === "linux" ? to : to.normalize().toLowerCase();
    if (planned.has(key)) return refuse("two entries of the disk would both be copied here. Get them one at a time");
    planned.add(key);
    const old = attempt(to, "look at it", () => lstatSync(to, { throwIfNoEntry: false }));
    if (old === undefined) return true;
    if (old.isSymbolicLink()) return refuse("this is a symbolic link, which could lead out of the target");
    if (inode.type === InodeType.directory) return !old.isDirectory() && refuse("a file is in the way of this folder");
    if (!old.isFile()) return refuse("a folder or a device is in the way of this file");
    if (isSameFile(to, volume.name)) return refuse("this is the disk image itself");
    if (old.size === inode.size && Buffer.compare(readInput(to), volume.read(inode.number)) === 0) return false;
    return force || refuse("this file exists, with other contents. --force replaces it");
  });
  reporter.throwIfFailed();
  return needed;
}

function write(volume: Volume, { inode, to }: Copy): void {
  if (inode.type === InodeType.directory) makeFolder(to);
  else {
    attempt(to, "write it", () => {
      // Writing in place would also change any hard link to the old file, wherever that is.
      rmSync(to, { force: true });
      writeFileSync(to, volume.read(inode.number), { flag: "wx" });
    });
  }
}
