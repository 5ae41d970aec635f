// What a BIOS leaves in memory before it starts the boot sector: its data area, a blank screen, ACPI's tables, and the MP
// table that lists the CPUs (Intel MultiProcessor Specification 1.4, chapter 4). There is no BIOS code to call.

import type { Processor } from "../cpu/index.js";
import {
  type BlockDevice,
  CGA_ADDRESS,
  CGA_SIZE,
  IO_APIC_ADDRESS,
  IO_APIC_VERSION,
  LOCAL_APIC_ADDRESS,
  LOCAL_APIC_VERSION,
  SECTOR_SIZE,
} from "../devices/index.js";
import type { PhysicalMemory } from "../memory/index.js";
import { acpiTables } from "./acpi.js";
import { MachineError } from "./stop.js";
import { ascii, u16, u32, withChecksum } from "./table-bytes.js";

const BOOT_SECTOR = 0x7c00;
const FIRST_HARD_DISK = 0x80;
const EXTENDED_DATA_AREA = 0x9fc00;
const ROM_SEGMENT = 0xf000;
const ROM = ROM_SEGMENT << 4;
/** Offsets in the ROM. */
const MP_POINTER = 0x0000;
const MP_TABLE = 0x0010;
const SERVICE_STUB = 0x1000;
const FLAT_GDT = 0x1100;
const FLAT_GDT_POINTER = 0x1120;
const FLAT_ENTRY_16 = 0x1200;
const FLAT_ENTRY_32 = 0x1300;
const ACPI_TABLES = 0x2000;

/** A space, in grey on black. */
const BLANK_CELL = 0x0720;

/** Every real-mode interrupt vector leads to a write to this port, so that a call of the BIOS can be reported. */
export const BIOS_CALL_PORT = 0xe8;

/** A program that starts in 32-bit protected mode at ring 0, with flat segments, and with paging and interrupts off. */
export interface FlatProgram {
  readonly segments: readonly { readonly address: number; readonly bytes: Uint8Array }[];
  readonly entry: number;
  /** The first %esp; by default the end of RAM. */
  readonly stack?: number;
}

function put(memory: PhysicalMemory, address: number, ...parts: number[][]): void {
  memory.writeBytes(address, Uint8Array.from(parts.flat()));
}

export function installFirmware(memory: PhysicalMemory): void {
  put(memory, 0, ...Array.from({ length: 256 }, () => [...u16(SERVICE_STUB), ...u16(ROM_SEGMENT)]));
  put(memory, ROM + SERVICE_STUB, [0xe6, BIOS_CALL_PORT]); // out %al, $BIOS_CALL_PORT

  put(memory, 0x400, u16(0x3f8)); // the first serial port
  put(memory, 0x40e, u16(EXTENDED_DATA_AREA >> 4));
  put(memory, 0x413, u16(EXTENDED_DATA_AREA >> 10)); // kilobytes of base memory
  put(memory, 0x449, [3], u16(80)); // the video mode and its columns
  put(memory, 0x463, u16(0x3d4)); // the display controller
  put(memory, EXTENDED_DATA_AREA, [1]); // its size in kilobytes

  const pointer = [...ascii("_MP_"), ...u32(ROM + MP_TABLE), 1, 4, 0, 0, ...u32(0)];
  put(memory, ROM + MP_POINTER, withChecksum(pointer, 10));
  put(memory, ROM + MP_TABLE, mpTable(memory.cpuCount));
  for (const [address, bytes] of acpiTables(ROM + ACPI_TABLES, memory.cpuCount)) put(memory, address, bytes);
  memory.writeBytes(CGA_ADDRESS, new Uint8Array(new Uint16Array(CGA_SIZE / 2).fill(BLANK_CELL).buffer));
}

const BIOS_SERVICES: Readonly<Record<number, string>> = {
  16: "text and graphics modes",
  19: "disks",
  21: "the memory map and power",
  22: "the keyboard",
  26: "the clock and PCI",
};

/** The name of what an instruction in real mode asks of the BIOS. */
export function biosServiceName([opcode, vector]: readonly number[]): string {
  const purpose = opcode === 0xcd ? BIOS_SERVICES[vector] : undefined;
  return purpose ? `the BIOS service for ${purpose}` : "a BIOS service";
}

function mpTable(cpuCount: number): number[] {
  const ioApicId = cpuCount;
  const processors = Array.from({ length: cpuCount }, (_, id) => {
    const enabledAndBoot = id === 0 ? 3 : 1;
    return [0, id, LOCAL_APIC_VERSION, enabledAndBoot, ...u32(0x600), ...u32(0x200), ...u32(0), ...u32(0)];
  });
  const entries = [
    ...processors,
    [1, 0, ...ascii("ISA   ")],
    [2, ioApicId, IO_APIC_VERSION, 1, ...u32(IO_APIC_ADDRESS)],
    ...Array.from({ length: 16 }, (_, irq) => [3, 0, ...u16(0), 0, irq, ioApicId, irq]),
    [4, 3, ...u16(0), 0, 0, 0, 0], // the 8259 on the boot CPU's LINT0
  ];
  const body = entries.flat();
  const header = [
    ascii("PCMP"),
    u16(44 + body.length),
    [4, 0], // version, checksum
    ascii("XV6TS   SMP PC      "),
    [...u32(0), ...u16(0)], // no OEM table
    u16(entries.length),
    u32(LOCAL_APIC_ADDRESS),
    u32(0), // no extended table
  ];
  return withChecksum([...header.flat(), ...body], 7);
}

export function bootFromDisk(memory: PhysicalMemory, cpu: Processor, disk: BlockDevice | undefined): void {
  if (!disk) throw new MachineError("the machine has nothing to boot: give it a first disk or a program");
  const sector = new Uint8Array(SECTOR_SIZE);
  if (disk.sectorCount > 0) disk.read(0, sector);
  if (sector[510] !== 0x55 || sector[511] !== 0xaa) {
    throw new MachineError("not a boot disk: its first sector does not end with the signature 55 aa");
  }
  memory.writeBytes(BOOT_SECTOR, sector);
  cpu.reset(0, BOOT_SECTOR);
  cpu.setRegisters({ edx: FIRST_HARD_DISK, esp: BOOT_SECTOR });
}

/** Loads the program, and starts the CPU in a few instructions of ROM that enter protected mode and jump to it. */
export function bootProgram(memory: PhysicalMemory, cpu: Processor, program: FlatProgram): void {
  const { segments, entry, stack = memory.ramSize } = program;
  for (const { address, bytes } of segments) {
    const end = address + bytes.length;
    if (address < 0 || end > memory.ramSize || (address < ROM + 0x10000 && end > ROM)) {
      const place = `${bytes.length} bytes at 0x${address.toString(16)}`;
      throw new MachineError(`the program's ${place} must lie in RAM, outside the ROM at 0xf0000 to 0xfffff`);
    }
    memory.writeBytes(address, bytes);
  }
  const flatSegment = (type: number): number[] => [0xff, 0xff, 0, 0, 0, type, 0xcf, 0];
  put(memory, ROM + FLAT_GDT, u32(0), u32(0), flatSegment(0x9b), flatSegment(0x93));
  put(memory, ROM + FLAT_GDT_POINTER, u16(23), u32(ROM + FLAT_GDT));
  put(
    memory,
    ROM + FLAT_ENTRY_16,
    [0x2e, 0x0f, 0x01, 0x16, ...u16(FLAT_GDT_POINTER)], // lgdt %cs:FLAT_GDT_POINTER
    [0x0f, 0x20, 0xc0], // mov %cr0, %eax
    [0x0c, 0x01], // or $1, %al
    [0x0f, 0x22, 0xc0], // mov %eax, %cr0
    [0x66, 0xea, ...u32(ROM + FLAT_ENTRY_32), ...u16(8)], // ljmpl $8, $FLAT_ENTRY_32
  );
  put(
    memory,
    ROM + FLAT_ENTRY_32,
    [0xb8, ...u32(16)], // mov $16, %eax
    [0x8e, 0xd8, 0x8e, 0xc0, 0x8e, 0xd0, 0x8e, 0xe0, 0x8e, 0xe8], // mov %eax to %ds, %es, %ss, %fs and %gs
    [0xbc, ...u32(stack)], // mov $stack, %esp
    [0x68, ...u32(entry)], // push $entry
    [0xb8, ...u32(0)], // mov $0, %eax
    [0xc3], // ret
  );
  cpu.reset(ROM_SEGMENT, FLAT_ENTRY_16);
}
