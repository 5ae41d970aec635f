// What the fault watch needs to know of the kernel on a machine's boot disk. The symbol table gives most of it, so
// the debug information is read only for a fault that may have to be reported.

import { type Machine, SECTOR_SIZE } from "../../emulator/index.js";
import { Image, unlessDamaged } from "../system/image.js";
import { Kernel } from "../system/kernel.js";
import { wordOf } from "../system/memory.js";
import { type FrameSize, largeFrames } from "./frame-sizes.js";

/** `exit`, and the names that trees give to it or to its counterpart for threads. */
const ENDS_THREAD = /^_*((k|t|do_?|proc_?|k?thread_?)?exit\d?|exit_?(proc|process|thread|status))$/i;
const LARGE_FRAME_BYTES = 2048;
/** In an ELF header: the place, entry size and entry count of the section table, which ends the file. */
const SECTION_TABLE = { offset: 0x20, entrySize: 0x2e, entries: 0x30 };

const known = new WeakMap<Machine, BootedKernel>();

export class BootedKernel {
  /** The addresses of the functions that end the calling thread. */
  readonly exits: readonly number[];
  readonly largeFrames: readonly FrameSize[];
  private readonly image: Image | undefined;
  private decoded: { readonly kernel?: Kernel } | undefined;

  private constructor(private readonly machine: Machine) {
    this.image = Image.open("the kernel", kernelFile(machine));
    const functions = this.image?.file.symbols.filter(({ type }) => type === "function") ?? [];
    this.exits = functions.filter(({ name }) => ENDS_THREAD.test(name)).map(({ value }) => value);
    this.largeFrames = this.image ? largeFrames(this.image, LARGE_FRAME_BYTES) : [];
  }

  static of(machine: Machine): BootedKernel {
    const kernel = known.get(machine) ?? new BootedKernel(machine);
    known.set(machine, kernel);
    return kernel;
  }

  /** Asks the kernel's tables of threads. Undefined if its debug information does not describe them. */
  ask<T>(question: (kernel: Kernel) => T): T | undefined {
    const { machine, image } = this;
    this.decoded ??= { kernel: image && unlessDamaged(() => new Kernel(machine, image), undefined) };
    const { kernel } = this.decoded;
    return kernel && kernel.slots.size > 0 ? unlessDamaged(() => question(kernel), undefined) : undefined;
  }
}

/** It starts at the second sector. Only as much is read as the header says that there is. */
function kernelFile(machine: Machine): Uint8Array {
  const header = machine.readSector(0, 1);
  if (!header) return new Uint8Array();
  const field = (at: number, size: number): number => wordOf(header.subarray(at, at + size));
  const size = field(SECTION_TABLE.offset, 4) + field(SECTION_TABLE.entrySize, 2) * field(SECTION_TABLE.entries, 2);
  const sectors = Math.ceil(size / SECTOR_SIZE);
  if (!machine.readSector(0, sectors)) return new Uint8Array();
  const file = new Uint8Array(sectors * SECTOR_SIZE);
  for (let i = 0; i < sectors; i++) file.set(machine.readSector(0, 1 + i) ?? [], i * SECTOR_SIZE);
  return file;
}
