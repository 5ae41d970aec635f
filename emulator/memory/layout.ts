// Where everything lies in the machine's one WebAssembly.Memory. TypeScript and generated code both read this file.
//
//   FRAME_COMMITTED to FRAME_WATCH  one record per page of RAM
//   JIT_AREA                        the JIT's own tables
//   RAM                             guest physical memory
//   one block per CPU               its state words, then its TLB tables
//
// The host commits a page only when it is first touched, so the size of a sparse table costs nothing.
// A "host address" is an offset into this memory.

export const PAGE_SIZE = 4096;
export const PAGE_SHIFT = 12;
export const PAGE_MASK = PAGE_SIZE - 1;

const MEGABYTE = 1 << 20;

export const MAX_RAM_SIZE = 1024 * MEGABYTE;
export const MAX_CPUS = 8;

/** A byte per frame: nonzero if its content is at RAM. Until then that place holds zeros: see physical.ts. */
export const FRAME_COMMITTED = MEGABYTE / 4;
/** A byte per frame: nonzero once the frame may differ from the last snapshot taken or restored. */
export const FRAME_DIRTY = MEGABYTE / 2;
/** The number of those frames, and then a word for each. */
export const DIRTY_LIST = MEGABYTE - 4;
/** A word per frame: 0, or the host address of a map with a nonzero byte for each byte whose change is reported. */
export const FRAME_WATCH = 2 * MEGABYTE;

export const JIT_AREA = 3 * MEGABYTE;
export const JIT_AREA_SIZE = 51 * MEGABYTE;

/** Physical address 0. Not page-aligned, so that a host address minus a linear one is never 0 (see `Table`). */
export const RAM = JIT_AREA + JIT_AREA_SIZE + 64;

/** Indexes of a CPU's 32-bit state words. Enums become literals, which matters until V8 has optimised their users. */
export enum Word {
  // The general registers, in the order of their encoding.
  EAX = 0,
  ECX = 1,
  EDX = 2,
  EBX = 3,
  ESP = 4,
  EBP = 5,
  ESI = 6,
  EDI = 7,
  EIP = 8,
  /** Always whole and up to date, except while generated code runs. */
  EFLAGS = 9,
  /** The current privilege level, 0 to 3. */
  CPL = 10,
  CR0 = 11,
  CR2 = 12,
  CR3 = 13,
  CR4 = 14,
  GDT_BASE = 15,
  GDT_LIMIT = 16,
  IDT_BASE = 17,
  IDT_LIMIT = 18,
  /** Nonzero while the CPU waits in `hlt`. */
  HALTED = 19,
  /** Nonzero for the one instruction after `sti` or a load of %ss, before which no interrupt is taken. */
  INTERRUPT_SHADOW = 20,
  /** The `Pending` bits: what is to happen as soon as the CPU takes interrupts. */
  INTERRUPT_PENDING = 21,
  /**
   * The physical address (0 for none) and value of one 32-bit device register that reads with no side effect, such
   * as the local APIC's id. Generated code reads it from here and not through the device.
   */
  STEADY_ADDRESS = 22,
  STEADY_VALUE = 23,
  /** Eight segment caches of four words each: see `segmentWord`. */
  SEGMENTS = 24,
  /** DR0 to DR7. */
  DEBUG = 56,
  /** Instructions left in the current run. */
  BUDGET = 64,
  /** Nonzero once the run is to end after the current instruction. */
  STOP_REQUESTED = 65,
  /** Nonzero if `pause` and a failed attempt at a lock end the run. */
  STOP_ON_SPIN = 66,
  /** BUDGET when ring 3 was entered. On leaving it, USER_COUNT grows by USER_MARK - BUDGET. */
  USER_MARK = 67,
  USER_COUNT = 68,
  /** Nonzero while `int` is observed: one more than the vector that the interpreter must therefore deliver. */
  OBSERVED_VECTOR = 69,
  /** Has bit `%eax & 31` set for each value of %eax with which that vector is observed. */
  OBSERVED_EAX = 70,
  /** Nonzero while ring 3 is watched, so that the interpreter must be the one to enter it. */
  USER_WATCHED = 71,
  /** Counts the loads of CR3 that changed it. */
  SPACE_CHANGES = 72,
  /** From here to STATE_WORDS: state that only the interpreter uses. */
  PRIVATE = 80,
}

export const STATE_WORDS = 128;

export enum Pending {
  INTERRUPT = 1,
  /** The run is to end, as for the "interrupt-window exit" of a hypervisor. */
  WINDOW_STOP = 2,
}

/** Segment registers in the order of their encoding, then the two system segments. */
export enum Segment {
  ES = 0,
  CS = 1,
  SS = 2,
  DS = 3,
  FS = 4,
  GS = 5,
  LDTR = 6,
  TR = 7,
}

export enum SegmentField {
  SELECTOR = 0,
  BASE = 1,
  /** In bytes, already scaled by the granularity bit. */
  LIMIT = 2,
  /** The descriptor's high word masked by SEGMENT_ATTRIBUTES, with the accessed bit set; 0 for a null selector. */
  ATTRIBUTES = 3,
}

export const SEGMENT_ATTRIBUTES = 0x00f0ff00;

export function segmentWord(segment: number, field: number): number {
  return Word.SEGMENTS + segment * 4 + field;
}

/** A word for each of the 2^20 linear pages, and a gap that keeps one page's words in different host cache sets. */
const TABLE_SIZE = 4 * MEGABYTE + 320;

const table = (index: number): number => PAGE_SIZE + index * TABLE_SIZE;

/**
 * Offsets of the TLB's tables within a CPU's block. ENTRY is the TLB that the guest can observe. The READ, WRITE,
 * SHARED and CODE tables are shortcuts derived from it: a page's may be zeroed at any time with no visible effect.
 */
export const Table = {
  /** The frame's physical address and the `Entry` bits. */
  ENTRY: table(0),
  /** CODE: the JIT's record of the code in the page, or 0. */
  KERNEL_CODE: table(1),
  USER_CODE: table(2),
  /** Not indexed by page: the number of the pages whose ENTRY is not 0, and then those pages. */
  IN_USE: table(3),
  /**
   * READ and WRITE: what to add to a linear address to get the host address, or 0 to take the slow path. Each is
   * followed by three tables of zeros, where generated code looks up the addresses that are not aligned.
   */
  KERNEL_READ: table(4),
  KERNEL_WRITE: table(8),
  USER_READ: table(12),
  USER_WRITE: table(16),
  /** For a page that is writable but for its watched bytes: what to add to a linear address to find it in their map. */
  USER_SHARED: table(20),
} as const;

/** The low bits of a word of Table.ENTRY. Those that a page-table entry also has are in the same place. */
export enum Entry {
  PRESENT = 1,
  WRITABLE = 2,
  USER = 4,
  ACCESSED = 0x20,
  DIRTY = 0x40,
  LARGE = 0x80,
  LISTED = 0x200,
}

const CPU_BLOCK_SIZE = 97 * MEGABYTE;

/** The host address of a CPU's block; for `index` equal to the number of CPUs, the size of the whole memory. */
export function cpuBlock(ramSize: number, index: number): number {
  return Math.ceil((RAM + ramSize) / MEGABYTE) * MEGABYTE + index * CPU_BLOCK_SIZE;
}

export enum Flag {
  CF = 0x1,
  PF = 0x4,
  AF = 0x10,
  ZF = 0x40,
  SF = 0x80,
  TF = 0x100,
  IF = 0x200,
  DF = 0x400,
  OF = 0x800,
  IOPL = 0x3000,
  NT = 0x4000,
  RF = 0x10000,
  VM = 0x20000,
  AC = 0x40000,
  ID = 0x200000,
}

export const ARITHMETIC_FLAGS = Flag.CF | Flag.PF | Flag.AF | Flag.ZF | Flag.SF | Flag.OF;

export const CR0_PE = 0x1;
export const CR0_WP = 0x10000;
export const CR0_PG = 0x80000000 | 0;
export const CR4_PSE = 0x10;
