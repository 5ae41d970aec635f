// What regions, the runtime and TypeScript agree on: the JIT's area of memory, and why generated code returns.

import { JIT_AREA, JIT_AREA_SIZE, PAGE_SHIFT, PAGE_SIZE, Table } from "../memory/index.js";
import { add, type Code, load, shl, shrU, store } from "./wasm/code.js";

/** Host addresses of words that belong to whichever CPU is in generated code. */
export const Scratch = {
  /** The arithmetic flags between two regions: see flags.ts. */
  FLAG_RECIPE: JIT_AREA,
  FLAG_A: JIT_AREA + 4,
  FLAG_B: JIT_AREA + 8,
  /** The stack window is one writable page. This is what to add to its linear addresses to get host addresses. */
  WINDOW_DELTA: JIT_AREA + 12,
  /** Its linear address. Read with the next word as 64 bits, it is out of every address's reach when that is not 0. */
  WINDOW_START: JIT_AREA + 16,
  WINDOW_CLOSED: JIT_AREA + 20,
  /** The address of the indirect branch by which the last region was left, or 0. */
  EXIT_SITE: JIT_AREA + 24,
  /** The table slot of the last region that ran. */
  LAST_SLOT: JIT_AREA + 28,
  /** Indirect exits left until the next `Exit.SAMPLE`. */
  SAMPLE_COUNTDOWN: JIT_AREA + 32,
} as const;

/** A code page's record in memory. Its address is the page's identity, and is what the TLB's CODE tables hold. */
export const PageRecord = {
  /** A word per byte of the page: 0, or `slot << 16 | label` of the region that can be entered there. */
  ENTRIES: 0,
  /** A byte per byte of the page: 0xff where the translations or the profile depend on it. */
  WATCHED: 4 * PAGE_SIZE,
  SIZE: 5 * PAGE_SIZE + 64,
} as const;

export const FIRST_RECORD = JIT_AREA + PAGE_SIZE;
export const MAX_RECORDS = Math.floor((JIT_AREA_SIZE - PAGE_SIZE) / PageRecord.SIZE);

/** Why a region or the dispatcher returned. %eip and the budget are always those of an instruction not yet run. */
export const Exit = {
  /** From a region: go on at %eip. From the dispatcher: no region can be entered there. */
  CONTINUE: 0,
  /** As CONTINUE, by an indirect jump or call. The dispatcher passes on one in SAMPLE_PERIOD. */
  SAMPLE: 1,
  /** The interpreter must run the next instruction. */
  INTERPRET: 2,
  /** As INTERPRET, because a group of stack accesses does not fit in a window. */
  NO_WINDOW: 3,
  /** As INTERPRET, because the instruction ends in a page that is not known to hold the expected code. */
  STRADDLE: 4,
  /** For the dispatcher to carry out. The vector of an `int` is in the second byte. */
  IRET: 5,
  INT: 6,
} as const;

/** A prime, so that samples do not fall in step with a guest's loop. */
export const SAMPLE_PERIOD = 1021;

/** An access is described to the runtime by its size in bytes and these bits. */
export const Access = { SIZE: 7, WRITE: 8, USER: 16 } as const;

export function accessMode(size: number, write: boolean, user: boolean): number {
  return size | (write ? Access.WRITE : 0) | (user ? Access.USER : 0);
}

export function dataTable(write: boolean, user: boolean): number {
  if (user) return write ? Table.USER_WRITE : Table.USER_READ;
  return write ? Table.KERNEL_WRITE : Table.KERNEL_READ;
}

export const codeTable = (user: boolean): number => (user ? Table.USER_CODE : Table.KERNEL_CODE);

/** The word for a linear address in one of the TLB tables of the CPU whose block is at `cpu`. */
export function tlbWord(cpu: Code, table: number, address: Code): Code {
  const offset = shl(shrU(address, PAGE_SHIFT), 2);
  return typeof offset === "number" ? load(cpu, table + offset) : load(add(cpu, offset), table);
}

export const stateWord = (cpu: Code, word: number): Code => load(cpu, 4 * word);
export const setStateWord = (cpu: Code, word: number, value: Code): Code => store(cpu, 4 * word, value);
export const scratch = (address: number): Code => load(0, address);
export const setScratch = (address: number, value: Code): Code => store(0, address, value);

/** The runtime's functions that regions call. Each gives 0 to leave the instruction to the interpreter. */
export const Helper = {
  /** (cpu, address, mode): the host address. */
  access: { name: "access", parameters: 3 },
  /** (cpu, start, length, mode, first, firstMode): the host address of `start`. See runtime/access.ts. */
  aimWindow: { name: "aimWindow", parameters: 6 },
  /** (cpu, to, value or from, count, mode): how many elements were done. */
  fill: { name: "fill", parameters: 5 },
  copy: { name: "copy", parameters: 5 },
  /** (cpu, segment, selector): 1. */
  loadSegment: { name: "loadSegment", parameters: 3 },
} as const;
