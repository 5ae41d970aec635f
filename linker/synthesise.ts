// The sections that the linker makes itself: space for common symbols, and the global offset table. They join the
// link as one more object, so no later stage treats them specially.

import * as Elf from "../formats/elf/index.js";
import {
  alignUp,
  createSection,
  createSymbol,
  type ObjectFile,
  type ObjectSymbol,
  setContents,
} from "../formats/elf/index.js";
import type { Resolution } from "./resolve.js";

export const GOT_SYMBOL = "_GLOBAL_OFFSET_TABLE_";

/** The offset in the global offset table of the entry for each symbol that has one, by `slotKey`. */
export type GotSlots = ReadonlyMap<ObjectSymbol | string, number>;

export function slotKey(symbol: ObjectSymbol): ObjectSymbol | string {
  return symbol.binding === "local" ? symbol : symbol.name;
}

export function synthesiseSections(resolution: Resolution): GotSlots {
  const object: ObjectFile = { sections: [], symbols: [] };
  allocateCommons(resolution, object);
  const slots = buildGot(resolution, object);
  resolution.add("linker-made sections", object);
  return slots;
}

function allocateCommons(resolution: Resolution, object: ObjectFile): void {
  const section = createSection("COMMON", Elf.SHT_NOBITS, Elf.SHF_ALLOC | Elf.SHF_WRITE);
  for (const { symbol } of resolution.definitions.values()) {
    if (symbol.section !== "common") continue;
    const offset = alignUp(section.size, symbol.value);
    section.alignment = Math.max(section.alignment, symbol.value);
    section.size = offset + symbol.size;
    object.symbols.push(createSymbol(symbol.name, "global", section, offset, "object", symbol.size));
  }
  if (object.symbols.length > 0) object.sections.push(section);
}

/** Position-independent code loads addresses from this table. In a static link they are all known. */
function buildGot(resolution: Resolution, object: ObjectFile): GotSlots {
  const got = createSection(".got", Elf.SHT_PROGBITS, Elf.SHF_ALLOC | Elf.SHF_WRITE, 4);
  const slots = new Map<ObjectSymbol | string, number>();
  let needed = resolution.references.has(GOT_SYMBOL);
  for (const { sections } of resolution.modules) {
    for (const { flags, relocations } of sections) {
      if ((flags & Elf.SHF_ALLOC) === 0) continue;
      for (const { type, symbol } of relocations) {
        needed ||= type === Elf.R_386_GOTOFF || type === Elf.R_386_GOTPC;
        if ((type !== Elf.R_386_GOT32 && type !== Elf.R_386_GOT32X) || slots.has(slotKey(symbol))) continue;
        got.relocations.push({ offset: slots.size * 4, type: Elf.R_386_32, symbol });
        slots.set(slotKey(symbol), slots.size * 4);
      }
    }
  }
  if (needed || slots.size > 0) {
    object.sections.push(setContents(got, new Uint8Array(Math.max(slots.size, 1) * 4)));
    object.symbols.push(createSymbol(GOT_SYMBOL, "global", got, 0, "object"));
  }
  return slots;
}
