// The choices that make a machine, their defaults and their limits.

import { type BlockDevice, MAX_DISKS } from "../devices/index.js";
import { cpuBlock, MAX_CPUS, MAX_RAM_SIZE, PAGE_SIZE } from "../memory/index.js";
import type { FlatProgram } from "./firmware.js";
import { AdaptivePolicy, type SlicePolicy } from "./policy.js";
import { MachineError } from "./stop.js";

const MEGABYTE = 1 << 20;
const DEFAULT_RAM_SIZE = 512 * MEGABYTE;
const MIN_RAM_SIZE = 2 * MEGABYTE;

export type Engine = "jit" | "interp";

export interface MachineOptions {
  /** 1 to 8; default 1. */
  readonly cpus?: number;
  /** Chooses the interleaving; default 0. */
  readonly seed?: number;
  /** Default "jit". The guest cannot tell the engines apart. */
  readonly engine?: Engine;
  /** In bytes; default 512 MB, which is what xv6 asks of QEMU. The host pays only for pages that are used. */
  readonly ramSize?: number;
  /** Up to four IDE disks, by the `index` of QEMU's `-drive`. The machine boots from the first. */
  readonly disks?: readonly (BlockDevice | undefined)[];
  /** Runs in place of the boot sector. */
  readonly program?: FlatProgram;
  /** What the CMOS clock reads at power-on, in milliseconds since 1970; default the start of 2020. */
  readonly startDate?: number;
  readonly policy?: SlicePolicy;
}

export type FullOptions = Required<Omit<MachineOptions, "program">> & Pick<MachineOptions, "program">;

export function withDefaults(options: MachineOptions): FullOptions {
  const { cpus = 1, seed = 0, engine = "jit", ramSize = DEFAULT_RAM_SIZE, disks = [], program } = options;
  const { startDate = Date.UTC(2020, 0, 1), policy = new AdaptivePolicy() } = options;
  if (!Number.isInteger(cpus) || cpus < 1 || cpus > MAX_CPUS) {
    throw new MachineError(`a machine has 1 to ${MAX_CPUS} CPUs, not ${cpus}`);
  }
  if (engine !== "jit" && engine !== "interp") throw new MachineError(`the engine is jit or interp, not ${engine}`);
  if (!(ramSize >= MIN_RAM_SIZE && ramSize <= MAX_RAM_SIZE && ramSize % PAGE_SIZE === 0)) {
    const range = `${MIN_RAM_SIZE / MEGABYTE} to ${MAX_RAM_SIZE / MEGABYTE} MB`;
    throw new MachineError(`RAM is ${range} in whole pages, not ${ramSize} bytes`);
  }
  if (disks.length > MAX_DISKS) throw new MachineError(`a machine has at most ${MAX_DISKS} disks, not ${disks.length}`);
  return { cpus, seed: checkSeed(seed), engine, ramSize, disks, program, startDate, policy };
}

export function checkSeed(seed: number): number {
  if (Number.isSafeInteger(seed) && seed >= 0) return seed;
  throw new MachineError(`a seed is a whole number from 0 to ${Number.MAX_SAFE_INTEGER}, not ${seed}`);
}

/** The bytes of address space that such a machine takes on the host. Few of them are ever touched. */
export function hostMemorySize({ cpus = 1, ramSize = DEFAULT_RAM_SIZE }: MachineOptions): number {
  return cpuBlock(ramSize, cpus);
}
