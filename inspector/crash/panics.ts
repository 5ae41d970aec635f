// What the panics of xv6 and of the bundled kernel mean. A student may have changed the test before any of them, so
// each entry reads the state, and says nothing unless the state bears it out. The values are then shown as they are.

import { plainType } from "../../assembler/index.js";
import type { SystemView } from "../system/index.js";
import { hex, PAGE_BYTES, pageEntry, pageRights } from "../system/memory.js";
import { element, member, read, type Value } from "../system/records.js";
import type { Cause } from "./causes.js";
import { threadName } from "./text.js";
import type { Variables } from "./variables.js";

export interface Panic {
  readonly view: SystemView;
  readonly cpu: number;
  /** Those of the function that called `panic`. */
  readonly variables: Variables;
}

type Reading = (panic: Panic) => Cause | undefined | false;

const MOST_FREE_PAGES = 1 << 17;
/** The flags of a buffer, and the type of a directory. */
const [B_VALID, B_DIRTY, T_DIR] = [2, 4, 1];
const PTE_P = 1;

const READINGS: readonly (readonly [RegExp, Reading])[] = [
  [/^remap$/, remap],
  [/^kfree/, badFree],
  [/^(copyuvm: (pte should exist|page not present)|loaduvm: address should exist|clearpteu)/, missingPage],
  [/^loaduvm: addr must be page aligned/, unalignedSegment],
  [
    /^inituvm: more than a page/,
    ({ variables }) =>
      exceeds(
        variables.get("sz"),
        PAGE_BYTES - 1,
        (size) => `the first program has ${size} bytes, and must be smaller than a page`,
      ),
  ],
  [/^(switchuvm|freevm): no /, nullPart],
  [/out of memory/, ({ variables }) => variables.get("kmem.freelist") === 0 && { seen: "no page of memory is free" }],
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
  [/^sched (locks|ptable\.lock)/, schedLocks],
  [
    /^sched running/,
    ({ view, cpu }) =>
      view.threadOn(cpu)?.state === "running" && {
        seen: "the thread gives up its CPU while its state is still RUNNING",
      },
  ],
  [/^(sched interruptible|popcli - interruptible|mycpu called with interrupts enabled)/, interruptsOn],
  [
    /^popcli$/,
    (panic) =>
      ((cpuField(panic, "ncli") ?? 0) | 0) < 0 && { seen: "popcli was called more often than pushcli on this CPU" },
  ],
  [
    /^sleep$/,
    ({ view, cpu }) =>
      view.limitation === undefined &&
      !view.threadOn(cpu) && {
        seen: "this CPU runs no thread, and only a thread can sleep",
        likely: ["a disk access or a sleep lock in the scheduler, in an interrupt handler or during start-up"],
      },
  ],
  [/^init exiting/, initExiting],
  [/^zombie exit/, zombieRan],
];

export function knownPanic(message: string, panic: Panic): Cause | undefined {
  for (const [pattern, reading] of READINGS) {
    const cause = pattern.test(message) && reading(panic);
    if (cause) return cause;
  }
  return undefined;
}

function exceeds(value: number | undefined, limit: number, words: (value: number) => string): Cause | false {
  return value !== undefined && value > limit && { seen: words(value) };
}

const cpuField = ({ view, cpu, variables }: Panic, name: string): number | undefined =>
  read(variables.memory, member(view.parts.kernel?.cpus[cpu], name));

/** The physical address of the page directory that the function works on. */
function spaceOf({ view, variables }: Panic): number | undefined {
  const directory = variables.get("pgdir");
  const base = view.parts.kernel?.base;
  return directory === undefined || base === undefined ? undefined : directory - base;
}

function remap(panic: Panic): Cause | undefined {
  const { view, variables } = panic;
  const space = spaceOf(panic);
  const [start, size = 1, pte] = [variables.get("va"), variables.get("size"), variables.get("pte")];
  const range = start === undefined ? [] : pagesOf(start, size);
  const address = variables.get("a") ?? (range.length === 1 ? range[0] : undefined);
  const entryAt = (page: number): number => (space === undefined ? 0 : pageEntry(view.machine, space, page));
  const entry = (address !== undefined && entryAt(address)) || (pte && variables.memory.word(pte)) || 0;
  const unaligned = range.length > Math.ceil(size / PAGE_BYTES);
  const likely = unaligned
    ? [`${hex(start ?? 0)} was not rounded down to a page, so the range takes in one page more`]
    : [
        "a fault on a present page, such as a guard or read-only one, was taken for a missing page",
        "the old page was not unmapped first",
      ];
  if (entry & PTE_P) {
    const page = address === undefined ? "the page" : `the page at ${hex(address)}`;
    return {
      seen: `${page} is already mapped, to physical address ${hex(entry & -PAGE_BYTES)} (its entry is ${hex(entry)})`,
      likely,
    };
  }
  // Optimisation has lost the loop's variables, and the pages that this call has mapped look like the old one.
  if (!range.some((page) => entryAt(page) & PTE_P)) return undefined;
  return { seen: `one of the ${range.length} pages from ${hex(range[0])} on is already mapped`, likely };
}

/** The addresses of the pages that a range of bytes touches. */
function pagesOf(start: number, size: number): number[] {
  const first = Math.floor(start / PAGE_BYTES);
  return Array.from({ length: Math.ceil((start + size) / PAGE_BYTES) - first }, (_, i) => (first + i) * PAGE_BYTES);
}

function badFree({ view, cpu, variables }: Panic): Cause | undefined | false {
  const base = view.parts.kernel?.base;
  if (variables.function !== "kfree") {
    const pte = variables.get("pte");
    const entry = pte === undefined ? undefined : variables.memory.word(pte);
    return (
      entry !== undefined &&
      (entry & PTE_P) !== 0 &&
      entry < PAGE_BYTES && { seen: `a page table entry (${hex(entry)}) has PTE_P but no physical address` }
    );
  }
  const address = variables.firstArgument();
  const end = view.kernelDebug?.symbol("end")?.address;
  if (address === undefined || base === undefined) return undefined;
  const given = `it was given ${hex(address)}`;
  if (address === 0) return { seen: "it was given a null pointer" };
  if (address < base)
    return {
      seen: `${given}, which is no kernel address`,
      likely: ["a physical address without P2V", "a user address"],
    };
  if (address % PAGE_BYTES !== 0) {
    return {
      seen: `${given}, which is not the start of a page`,
      likely: ["a page table entry with its flags, without PTE_ADDR", "a pointer into the page"],
    };
  }
  if (end !== undefined && address < end)
    return { seen: `${given}, which is below the end of the kernel's own code and data at ${hex(end)}` };
  if (view.machine.translate(cpu, address) !== address - base)
    return { seen: `${given}, which is beyond the physical memory that the kernel maps` };
  if (address >= (variables.get("kmem.untouched") ?? Infinity))
    return { seen: `${given}, which kalloc has never handed out` };
  let free = variables.get("kmem.freelist");
  for (let left = MOST_FREE_PAGES; free && free !== address && left > 0; left--) free = variables.memory.word(free);
  return free === address && { seen: `${given}, which is already on the free list` };
}

function missingPage(panic: Panic): Cause | undefined {
  const { view, cpu, variables } = panic;
  const copying = variables.function === "copyuvm";
  const space = spaceOf(panic) ?? (copying ? view.threadOn(cpu)?.space : undefined);
  if (space === undefined) return undefined;
  const isMissing = (page: number): boolean => !pageRights(view.machine, space, page);
  const start = variables.get("addr", "uva") ?? 0;
  const offset = variables.function === "clearpteu" ? 0 : variables.get("i");
  const address = offset === undefined ? pagesOf(start, variables.get("sz") ?? 0).find(isMissing) : start + offset;
  if (address === undefined || !isMissing(address) || (!copying && variables.get("addr", "uva") === undefined))
    return undefined;
  const entry = pageEntry(view.machine, space, address);
  return {
    seen: `the page at ${hex(address)} is not mapped${entry === 0 ? "" : ` (its entry is ${hex(entry)})`}`,
    likely: copying
      ? [
          "the kernel now leaves some pages unmapped (page 0, lazy or swapped pages, a gap under the stack), and copyuvm still expects them all",
        ]
      : [],
  };
}

function unalignedSegment({ variables }: Panic): Cause | false {
  const address = variables.get("addr") ?? 0;
  return (
    address % PAGE_BYTES !== 0 && {
      seen: `the program has a segment at ${hex(address)}, which is not the start of a page`,
      likely: ["the program was linked without -N, or with an odd -Ttext"],
    }
  );
}

function nullPart({ variables }: Panic): Cause | false {
  const name = ["p", "p->kstack", "p->pgdir", "pgdir"].find((one) => variables.get(one) === 0);
  return name !== undefined && { seen: `${name} is a null pointer` };
}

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

function elementsOf(array: Value | undefined): Value[] {
  const type = array && plainType(array.type);
  const length = type?.kind === "array" ? (type.length ?? 0) : 0;
  return Array.from({ length }, (_, index) => (array && element(array, index)) ?? []).flat();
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

function schedLocks(panic: Panic): Cause | false {
  const { view, cpu } = panic;
  if (view.limitation !== undefined) return false;
  const held = view
    .heldLocks()
    .filter((lock) => lock.kind === "spin" && lock.cpu === cpu)
    .map(({ name }) => name);
  if (panic.variables.object("ptable.lock") && !held.includes("ptable.lock"))
    return { seen: "the thread gives up its CPU without holding ptable.lock" };
  const others = held.filter((name) => name !== "ptable.lock");
  if (others.length > 0)
    return {
      seen: `the thread gives up its CPU while it holds ${others.join(" and ")}; only ptable.lock may be held then`,
    };
  const depth = cpuField(panic, "ncli") ?? 1;
  return (
    depth !== 1 && {
      seen: `the thread gives up its CPU with ncli at ${depth | 0}, where it must be 1`,
      likely: ["a pushcli with no popcli", "a spin lock that is still held"],
    }
  );
}

/** `panic` has turned interrupts off again, so only the kernel's own word for it is left. */
function interruptsOn(panic: Panic): Cause | false {
  const { variables } = panic;
  const depth = cpuField(panic, "ncli");
  if (depth === undefined) return false;
  if (depth > 0)
    return {
      seen: `it found interrupts on, although ncli is ${depth | 0}`,
      likely: ["a call of sti while a spin lock is held"],
    };
  return {
    seen: "it found interrupts on, with no spin lock held and no pushcli in force",
    likely: [
      variables.function === "mycpu"
        ? "mycpu or cpuid was called without pushcli; myproc does that itself"
        : "a release or popcli too many",
    ],
  };
}

function initExiting({ view, cpu }: Panic): Cause | false {
  const thread = view.threadOn(cpu);
  if (!thread) return false;
  const how =
    view.parts.stacks.systemCallOf(thread) === "exit" ? "called exit" : thread.killed ? "was killed" : "is being ended";
  return {
    seen: `${threadName(thread)}, the first process, ${how}`,
    likely: how === "called exit" && thread.name !== "init" ? ["its exec of /init failed"] : [],
  };
}

function zombieRan({ view, cpu }: Panic): Cause | false {
  const thread = view.threadOn(cpu);
  return (
    thread !== undefined && {
      seen: `${threadName(thread)} had exited, and was run again; its state is now ${thread.stateName}`,
      likely: ["the scheduler chose it without checking for RUNNABLE", "something made it RUNNABLE again"],
    }
  );
}
