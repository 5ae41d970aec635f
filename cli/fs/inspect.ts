// `xv6ts fs ls` and `xv6ts fs check`.

import { readDisk, readInput, requireUnclaimed } from "../../api/node/index.js";
import { InodeType, kindOf, ROOT_INODE, requireInode, Volume, verify, walk } from "../../formats/disk/index.js";
import { InputError } from "../../formats/source/index.js";
import { print } from "../output/print.js";
import { shownName } from "./names.js";

const MOST_PROBLEMS = 20;

export function list(disk: string, path: string, { json }: { readonly json?: boolean }): void {
  requireUnclaimed(disk);
  const { volume } = readDisk(disk);
  const top = requireInode(volume, path);
  const above = path.split("/").filter((name) => name !== "" && name !== ".");
  const found = top.type === InodeType.directory ? walk(volume, top.number) : [{ names: [], inode: top }];
  const rows = found.map(({ names, inode }) => ({
    path: [...above, ...names].map(json ? String : shownName).join("/"),
    type: kindOf(inode.type),
    inode: inode.number,
    links: inode.links,
    size: inode.size,
  }));
  if (json) print(`${JSON.stringify(rows, undefined, 2)}\n`);
  else print(rows.map((row) => `${row.type.padEnd(9)} ${String(row.size).padStart(7)}  ${row.path}\n`).join(""));
}

export function check(disk: string): void {
  requireUnclaimed(disk);
  const volume = Volume.open(disk, readInput(disk));
  const { problems, orphans } = verify(volume);
  if (problems.length > 0) {
    const rest = problems.length > MOST_PROBLEMS ? [`and ${problems.length - MOST_PROBLEMS} more problems`] : [];
    const messages = [...problems.slice(0, MOST_PROBLEMS).map((one) => `the file system is damaged: ${one}`), ...rest];
    throw new InputError(messages.map((message) => ({ severity: "error", at: disk, message })));
  }
  const { blocks, blockBytes } = volume.layout;
  let free = 0;
  for (let block = 0; block < blocks; block++) if (!volume.isInUse(block)) free++;
  const entries = walk(volume, ROOT_INODE).length;
  print(`${disk}: no damage; ${entries} entries, ${free} of ${blocks} blocks of ${blockBytes} bytes free\n`);
  if (orphans.length > 0) print(`${disk}: unlinked while open, and not yet freed: inode ${orphans.join(", ")}\n`);
}
