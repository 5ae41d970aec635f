// Guest memory as a debugger reads it: without side effects, and with `undefined` for what is not there.

import type { Machine } from "../../emulator/index.js";

export const PAGE_BYTES = 4096;

export const hex = (value: number): string => `0x${(value >>> 0).toString(16)}`;

export function wordOf(bytes: Uint8Array): number {
  let value = 0;
  for (let i = bytes.length - 1; i >= 0; i--) value = value * 256 + bytes[i];
  return value;
}

export const bytesOfWord = (word: number): Uint8Array => Uint8Array.of(word, word >>> 8, word >>> 16, word >>> 24);

export class Memory {
  constructor(readonly bytes: (address: number, length: number) => Uint8Array | undefined) {}

  readonly word = (address: number): number | undefined => this.number(address, 4);

  /** Unsigned. */
  number(address: number, size: number): number | undefined {
    const bytes = this.bytes(address, size);
    return bytes && wordOf(bytes);
  }

  /** A C string, with `?` for each byte that is not printable ASCII. */
  text(address: number, limit: number): string {
    let text = "";
    for (let i = 0; i < limit; i++) {
      const byte = this.number(address + i, 1);
      if (!byte) break;
      text += byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "?";
    }
    return text;
  }
}

export function spaceMemory(machine: Machine, space: number, cpu = 0): Memory {
  return new Memory((address, length) => machine.readVirtual(cpu, address, length, space));
}

/** Every xv6 maps RAM at a fixed distance, `base`. Reading it so works even after the page tables have been wrecked. */
export function kernelMemory(machine: Machine, base: number): Memory {
  return new Memory((address, length) => {
    if (address < PAGE_BYTES) return undefined;
    return machine.readPhysical(address - base, length) ?? machine.readVirtual(0, address, length);
  });
}

export interface PageRights {
  readonly user: boolean;
  readonly writable: boolean;
}

const PRESENT = 1;
const WRITABLE = 2;
const USER = 4;
const LARGE = 0x80;

const ENTRIES = 1024;

const entryOf = (machine: Machine, table: number, index: number): number =>
  machine.readWord(((table & -PAGE_BYTES) >>> 0) + 4 * index) >>> 0;

/** The entry that maps an address, or would. It is 0 where there is no page table. */
export function pageEntry(machine: Machine, space: number, address: number): number {
  const directory = entryOf(machine, space, address >>> 22);
  if (!(directory & PRESENT)) return 0;
  return directory & LARGE ? directory : entryOf(machine, directory, (address >>> 12) % ENTRIES);
}

/** Undefined for a page that is not mapped. */
export function pageRights(machine: Machine, space: number, address: number): PageRights | undefined {
  const both = entryOf(machine, space, address >>> 22) & pageEntry(machine, space, address);
  return both & PRESENT ? { user: (both & USER) !== 0, writable: (both & WRITABLE) !== 0 } : undefined;
}

/** Whether user code may use any page that starts at or above an address. */
export function mapsUserPageFrom(machine: Machine, space: number, address: number): boolean {
  for (let page = Math.ceil(address / PAGE_BYTES); page < ENTRIES * ENTRIES; page++) {
    if (!(entryOf(machine, space, Math.floor(page / ENTRIES)) & PRESENT)) page |= ENTRIES - 1;
    else if (pageRights(machine, space, page * PAGE_BYTES)?.user) return true;
  }
  return false;
}
