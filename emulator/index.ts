// A deterministic i386 SMP PC. It knows nothing of xv6; docs/internals/machine.md describes it.

export type { AccessKind, Fault, Registers } from "./cpu/index.js";
export {
  type BlockDevice,
  MAX_DISKS,
  MemoryDisk,
  SCREEN_COLUMNS,
  SCREEN_ROWS,
  type Screen,
  SECTOR_SIZE,
  sectorOf,
  TIME_PER_SECOND,
  TIME_PER_TICK,
} from "./devices/index.js";
export * from "./machine/index.js";
