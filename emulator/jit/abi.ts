// What regions, the runtime and TypeScript agree on: the JIT's area of memory, and why generated code returns.

import { JIT_AREA, JIT_AREA_SIZE, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, Table } from "../memory/index.js";
import { add, and, type Code, load, rotr, shl, shrU, store } from "./wasm/code.js";

/** Hosts take a load for dependent on a store at the same offset in another page, so these avoid the registers'. */
const SCRATCH = JIT_AREA + 0x840;

/** Host addresses of words that belong to whichever CPU is in generated code. */
export const Scratch = {
  /** The arithmetic flags between two regions: see flags.ts. */
  FLAG_RECIPE: SCRATCH,
  FLAG_A: SCRATCH + 4,
  FLAG_B: SCRATCH + 8,
  /** The address of the indirect branch by which the last region was left, or 0. */
  EXIT_SITE: SCRATCH + 12,
  /** The table slot of the last region that ran. */
  LAST_SLOT: SCRATCH + 16,
  /** DIRECT and INDIRECT exits left until the next sample. */
  SAMPLE_COUNTDOWN: SCRATCH + 20,
  /** The host address of the CPU's block. */
  CPU: SCRATCH + 24,
  RAM_SIZE: SCRATCH + 28,
  // The stack windows lie here.
  /** The heat at which a block is to be translated. */
  HOT_COUNT: SCRATCH + 64,
  /** Blocks that may start in frames of unknown code before one of those is looked at. */
  UNKNOWN_LEFT: SCRATCH + 68,
  /** Blocks of regions that the stepper has started, with budget to spare, since a region last ran. */
  RESUMED: SCRATCH + 72,
  /** The bits that the addresses left to the interpreter share, and a mask of those bits: 0 if there are none. */
  AVOIDED: SCRATCH + 76,
  AVOIDS: SCRATCH + 80,
  /** Instructions that the stepper has run since the dispatcher was called. */
  STEPPED: SCRATCH + 84,
} as const;

/** The kernel and ring 3 each have a stack window, which is one writable page. These are offsets from `windowOf`. */
export const Window = {
  /** Its linear address. Read with the next word as 64 bits, it is out of every address's reach when that is not 0. */
  START: 0,
  CLOSED: 4,
  /** What to add to its linear addresses to get host addresses. */
  DELTA: 8,
} as const;

/** Only the USER bit of the access mode matters. */
export const windowOf = (mode: Code): Code => add(and(mode, Access.USER), SCRATCH + 32);

export const closeWindows = (): Code => [0, Access.USER].map((mode) => store(windowOf(mode), Window.CLOSED, 1));

/** A code page's record in memory. Its address is the page's identity, and is what the TLB's CODE tables hold. */
export const PageRecord = {
  /** A word per byte of the page: 0, or the `entryWord` of the region that can be entered there. */
  ENTRIES: 0,
  /** A byte per byte of the page: 0xff where the translations or the profile depend on it. */
  WATCHED: 4 * PAGE_SIZE,
  /** Two bytes per byte of the page: 0 if no block is known to have started there, or else the block's heat. */
  HEAT: 5 * PAGE_SIZE + 64,
  /** A byte per byte of the page: 1 if some region has the instruction that starts there, other than in a leaf's copy. */
  TRANSLATED: 7 * PAGE_SIZE + 64,
  /** The page's linear address, plus 1 for user code. */
  KEY: 5 * PAGE_SIZE + 4,
  SIZE: 8 * PAGE_SIZE + 64,
} as const;

/** Where the three fields of an entry begin. */
export const EntryField = { SLOT: 20, NEED: 12 } as const;

/** `need` is the budget without which the region must not be entered at `label`. */
export function entryWord(slot: number, label: number, need: number): number {
  return (slot << EntryField.SLOT) | (need << EntryField.NEED) | label;
}

/** No entry needs a larger budget. */
export const MAX_NEED = 0xff;

export const needOf = (entry: Code): Code => and(shrU(entry, EntryField.NEED), MAX_NEED);

/** The stepper's tables lie from here to the first record. */
export const DECODE_TABLES = JIT_AREA + PAGE_SIZE;
export const FIRST_RECORD = DECODE_TABLES + 16 * PAGE_SIZE;
export const MAX_RECORDS = Math.floor((JIT_AREA + JIT_AREA_SIZE - FIRST_RECORD) / PageRecord.SIZE);

/** Why a region, the stepper or the dispatcher returned. %eip and the budget are always those of an instruction not yet run. */
export enum Exit {
  /** Go on at %eip. The dispatcher never returns this. */
  CONTINUE = 0,
  /** As CONTINUE, by a direct or an indirect jump or call. The dispatcher passes on one in SAMPLE_PERIOD. */
  DIRECT = 1,
  INDIRECT = 2,
  /** The interpreter must run the next instruction. */
  INTERPRET = 3,
  /** As INTERPRET, because a group of stack accesses does not fit in a window. */
  NO_WINDOW = 4,
  /** As INTERPRET, because the instruction ends in a page that is not known to hold the expected code. */
  STRADDLE = 5,
  /** The block at %eip is new, or hot, or is a sample of those in frames of unknown code. */
  PROFILE = 6,
  /** Another part of the stepper has the next instruction. */
  HAND_OVER = 7,
  /** For the dispatcher to carry out. The vector of an `int` is in the second byte. */
  IRET = 8,
  INT = 9,
}

/** A prime, so that samples do not fall in step with a guest's loop. */
export const SAMPLE_PERIOD = 1021;

/** An access is described to the runtime by its size in bytes and these bits. */
export const Access = { SIZE: 7, WRITE: 8, USER: 16 } as const;

/** A group of stack accesses is described by the mode of the first, these bits, and two numbers at these shifts. */
export const StackGroup = { WRITES: 32, THROUGH_EBP: 64, LENGTH_SHIFT: 8, BELOW_SHIFT: 20 } as const;

export function accessMode(size: number, write: boolean, user: boolean): number {
  return size | (write ? Access.WRITE : 0) | (user ? Access.USER : 0);
}

export function dataTable(write: boolean, user: boolean): number {
  if (user) return write ? Table.USER_WRITE : Table.USER_READ;
  return write ? Table.KERNEL_WRITE : Table.KERNEL_READ;
}

export const codeTable = (user: boolean): number => (user ? Table.USER_CODE : Table.KERNEL_CODE);

/** The word at `offset + index` in the block at `cpu`. Constants become part of the instruction. */
function blockWord(cpu: Code, offset: number, index: Code): Code {
  if (typeof cpu === "number") return load(index, cpu + offset);
  return typeof index === "number" ? load(cpu, offset + index) : load(add(cpu, index), offset);
}

/** The word for a linear address in one of the TLB tables of the CPU whose block is at `cpu`. */
export const tlbWord = (cpu: Code, table: number, address: Code): Code =>
  blockWord(cpu, table, shl(shrU(address, PAGE_SHIFT), 2));

/** `tlbWord` in a data table, but 0 unless the address is aligned: its low bits rotate into the zeros that follow. */
export const alignedTlbWord = (cpu: Code, table: number, address: Code, size: Code): Code =>
  blockWord(cpu, table, rotr(and(address, add(size, ~PAGE_MASK - 1)), PAGE_SHIFT - 2));

export const stateWord = (cpu: Code, word: number): Code => load(cpu, 4 * word);
export const setStateWord = (cpu: Code, word: number, value: Code): Code => store(cpu, 4 * word, value);
export const scratch = (address: number): Code => load(0, address);
export const setScratch = (address: number, value: Code): Code => store(0, address, value);

/** The runtime's functions that regions call. Each gives 0 to leave the instruction to the interpreter. */
export const Helper = {
  /** (cpu, address, mode): what to add to the address to get the host address. */
  access: { name: "access", parameters: 3 },
  /** (cpu, address, group): the same for a `StackGroup` whose first access is at the address. */
  aimWindow: { name: "aimWindow", parameters: 3 },
  /** (cpu, to, value or from, count, mode, `Emitter.unwatchedEnd`): how many elements were done. */
  fill: { name: "fill", parameters: 6 },
  copy: { name: "copy", parameters: 6 },
  /** (cpu, segment, selector): 1. */
  loadSegment: { name: "loadSegment", parameters: 3 },
  /** (cpu, selector): 1. */
  loadTask: { name: "loadTask", parameters: 2 },
  /** (cpu, value): 1. */
  loadCr3: { name: "loadCr3", parameters: 2 },
} as const;
