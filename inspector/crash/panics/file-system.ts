// Panics of the file system, from the disk driver up to open files.

import { elementsOf, member, read, type Value } from "../../system/records.js";
import type { Cause } from "../causes.js";
import type { Panic, PanicRule } from "./reading.js";

/** The flags of a buffer, and the type of a directory. */
const [B_VALID, B_DIRTY, T_DIR] = [2, 4, 1];

export const FILE_SYSTEM_PANICS: readonly PanicRule[] = [
  [/^balloc: out of blocks/, diskFull],
  [/^ialloc: no inodes/, noInodes],
  [
    /^iget: (no inodes|table full)/,
    (panic) =>
      tableFull(
        panic,
        "icache.inode",
        ["ref"],
        "an iget, idup or namei with no iput; NINODE in param.h sets the number",
      ),
  ],
  [
    /^bget: no buffers/,
    (panic) =>
      tableFull(panic, "bcache.buf", ["refcnt", "flags"], "a bread with no brelse; NBUF in param.h sets the number"),
  ],
  [/^bmap: out of range/, blockOutOfRange],
  [/^freeing free block|a file holds a free block/, freeBlock],
  [/^incorrect blockno/, blockPastDisk],
  [/too big a transaction|transaction too large/, transactionTooLarge],
  [/^log_write outside/, outsideTransaction],
  [/^(bwrite|brelse|iderw: buf not locked|iunlock)$/, notLocked],
  [/^(ilock|iunlock|filedup|fileclose)$/, noReference],
  [
    /^ilock: no type/,
    ({ variables }) =>
      variables.get("ip->type") === 0 && {
        seen: `inode ${variables.get("ip->inum")} is free on the disk`,
        likely: [
          "a directory entry or a pointer that outlived its file",
          "a struct dinode that mkfs and the kernel lay out differently",
        ],
      },
  ],
  [
    /^dirlookup not DIR/,
    ({ variables }) =>
      (variables.get("dp->type") ?? T_DIR) !== T_DIR && {
        seen: `inode ${variables.get("dp->inum")} has type ${variables.get("dp->type")}, and is no directory`,
      },
  ],
  [
    /^iderw: nothing to do/,
    ({ variables }) =>
      ((variables.get("b->flags") ?? 0) & (B_VALID | B_DIRTY)) === B_VALID && {
        seen: `the buffer of block ${variables.get("b->blockno", "b->sector")} is valid and not dirty, so it needs neither a read nor a write`,
      },
  ],
];

function diskFull({ variables }: Panic): Cause | false {
  const [size, data] = [variables.get("sb.size"), variables.get("sb.nblocks")];
  if (size === 0)
    return {
      seen: "the superblock in memory says that the disk has 0 blocks",
      likely: ["it has not been read yet, or was overwritten"],
    };
  return (
    size !== undefined && {
      seen: `it found no free block on a disk of ${size} blocks, ${data} of them for data`,
      likely: [
        "the files need more than that (FSSIZE in param.h sets the size)",
        "blocks are not freed when a file is removed",
      ],
    }
  );
}

function noInodes({ variables }: Panic): Cause | false {
  const count = variables.get("sb.ninodes");
  return (
    count !== undefined && {
      seen: `it found no free inode among the disk's ${count}`,
      likely: [
        "there are that many files (NINODES in mkfs.c sets the number)",
        "removed files keep a link or a reference",
      ],
    }
  );
}

/** An entry is in use if its count is positive or, for a buffer, if the log keeps it dirty. */
function tableFull(
  { variables }: Panic,
  table: string,
  [count, flags]: readonly string[],
  likely: string,
): Cause | false {
  const field = (entry: Value, name?: string): number => (name && read(variables.memory, member(entry, name))) || 0;
  const entries = elementsOf(variables.object(table));
  const referenced = entries.filter((entry) => field(entry, count) > 0).length;
  const dirty = entries.filter((entry) => field(entry, count) === 0 && field(entry, flags) & B_DIRTY).length;
  if (entries.length === 0 || referenced + dirty < entries.length) return false;
  const split = dirty === 0 ? "" : `: ${referenced} have references, and ${dirty} wait to be written`;
  return { seen: `all ${entries.length} entries of ${table} are in use${split}`, likely: [likely] };
}

function blockOutOfRange({ variables }: Panic): Cause | false {
  const inode = variables.get("ip->inum");
  return (
    inode !== undefined && {
      seen: `a block of inode ${inode} was asked for that lies past those that bmap can address`,
      likely: ["MAXFILE was raised, and bmap does not yet reach that far"],
    }
  );
}

function freeBlock({ variables }: Panic): Cause | false {
  const [block, size] = [variables.get("b", "blockno"), variables.get("sb.size") ?? Infinity];
  if (block === undefined) return false;
  if (block >= size) return { seen: `block ${block} is past the end of a disk of ${size} blocks` };
  return {
    seen: `block ${block} is to be freed, but the bitmap has it free already`,
    likely: ["it is freed twice", "two files hold it"],
  };
}

function blockPastDisk({ variables }: Panic): Cause | false {
  const [block, size] = [variables.get("b->blockno"), variables.get("sb.size")];
  if (block === undefined || size === undefined) return false;
  if (block >= size && size > 0) return { seen: `block ${block} is past the end of a file system of ${size} blocks` };
  return {
    seen: `the driver refuses block ${block}`,
    likely: ["FSSIZE in the kernel is smaller than the disk that mkfs made"],
  };
}

function transactionTooLarge({ variables }: Panic): Cause | false {
  const blocks = variables.get("log.lh.n", "log.header.n");
  return (
    blocks !== undefined && {
      seen: `the log holds ${blocks} changed blocks already, and takes no more`,
      likely: ["one operation changes more than MAXOPBLOCKS blocks between begin_op and end_op"],
    }
  );
}

function outsideTransaction({ view, cpu, variables }: Panic): Cause | false {
  const holder = variables.get("fs_lock.holder");
  const outside =
    holder === undefined ? variables.get("log.outstanding") === 0 : holder !== view.threadOn(cpu)?.address;
  return (
    outside && {
      seen: "a block was changed with no transaction open",
      likely: ["begin_op and end_op are missing around the call"],
    }
  );
}

function notLocked({ view, cpu, variables }: Panic): Cause | false {
  const lock = variables.object("b->lock") ?? variables.object("ip->lock");
  if (!lock || !view.parts.locks || !member(lock, "locked")) return false;
  const holder = view.parts.locks.describe(lock)?.pid;
  if (holder === view.pidOn(cpu)) return false;
  const what = variables.object("b->lock")
    ? `the buffer of block ${variables.get("b->blockno")}`
    : `inode ${variables.get("ip->inum")}`;
  return { seen: `${what} is ${holder === undefined ? "not locked" : `locked by thread ${holder}, not by this one`}` };
}

function noReference({ variables }: Panic): Cause | false {
  if (variables.firstArgument() === 0) return { seen: "it was given a null pointer" };
  const [what, count] = variables.function?.startsWith("file")
    ? ["the file", variables.get("f->ref")]
    : [`inode ${variables.get("ip->inum")}`, variables.get("ip->ref")];
  return (
    count !== undefined &&
    (count | 0) < 1 && {
      seen: `${what} has ${count | 0} references`,
      likely: ["it was closed or put once too often", "a pointer to it was copied without filedup or idup"],
    }
  );
}
