// Registers and memory as GDB reads and writes them.

import type { Registers } from "../../emulator/index.js";
import type { SystemView } from "../system/index.js";
import { bytesOfWord, PAGE_BYTES, wordOf } from "../system/memory.js";
import { GENERAL_REGISTERS } from "../system/x86.js";
import { bytesOfHex, hexOfBytes } from "./packets.js";

const WRITABLE = [...GENERAL_REGISTERS, "eip", "eflags"] as const;
/** In the order of GDB's i386 register numbers. */
const REGISTERS = [...WRITABLE, "cs", "ss", "ds", "es", "fs", "gs"] as const;
const BOOT_SECTOR = { start: 0x7c00, end: 0x7e00 };

export const TARGET_DESCRIPTION =
  '<?xml version="1.0"?><target><architecture>i386</architecture><osabi>none</osabi></target>';

export function encodeRegisters(registers: Registers): string {
  return REGISTERS.map((name) => hexOfBytes(bytesOfWord(registers[name]))).join("");
}

/** `digits` gives the registers from number `first` on. Refuses, changing nothing, to change a segment register. */
export function writeRegisters({ machine }: SystemView, cpu: number, first: number, digits: string): boolean {
  const old = machine.registers(cpu);
  const values = (digits.match(/.{8}/g) ?? []).map((word) => wordOf(bytesOfHex(word)));
  const changes = values.flatMap((value, i) => (value === old[REGISTERS[first + i]] ? [] : [[first + i, value]]));
  if (values.length === 0 || changes.some(([number]) => number >= WRITABLE.length)) return false;
  if (changes.length > 0)
    machine.setRegisters(cpu, Object.fromEntries(changes.map(([n, value]) => [WRITABLE[n], value])));
  return true;
}

/** As many of the bytes as can be read, through the CPU's page table. */
export function readMemory(
  view: SystemView,
  cpu: number,
  address: number,
  length: number,
  program?: string,
): Uint8Array {
  const bytes: number[] = [];
  while (bytes.length < length) {
    const at = address + bytes.length;
    const size = Math.min(length - bytes.length, PAGE_BYTES - (at % PAGE_BYTES));
    const piece = unloadedCode(view, at, size, program) ?? view.machine.readVirtual(cpu, at, size);
    if (!piece) break;
    bytes.push(...piece);
  }
  return Uint8Array.from(bytes);
}

/** Writes all of the bytes or none. */
export function writeMemory({ machine }: SystemView, cpu: number, address: number, bytes: Uint8Array): boolean {
  if (!machine.readVirtual(cpu, address, bytes.length)) return false;
  for (const [i, byte] of bytes.entries())
    machine.writePhysical(machine.translate(cpu, address + i) ?? 0, Uint8Array.of(byte));
  return true;
}

/**
 * To place a breakpoint after a function's prologue, GDB reads the code. Before the machine has started there is none
 * in memory, so it comes from the kernel's file or from that of the program being debugged.
 */
function unloadedCode(
  { machine, parts }: SystemView,
  at: number,
  size: number,
  program?: string,
): Uint8Array | undefined {
  if (machine.instructions > 0 || (at + size > BOOT_SECTOR.start && at < BOOT_SECTOR.end)) return undefined;
  const { kernelImage, programs } = parts.stacks;
  return kernelImage?.codeAt(at, size) ?? programs.named(program)?.codeAt(at, size);
}
