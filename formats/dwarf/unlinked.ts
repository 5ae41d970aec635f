// Debug information of an object that has not been linked, in which every section still starts at address 0.

import {
  isCompressed,
  type ObjectFile,
  type ObjectSymbol,
  R_386_32,
  read32,
  type Section,
  SHF_ALLOC,
  write32,
} from "../elf/index.js";
import { DebugInfo } from "./debug-info.js";

export interface ObjectDebugInfo {
  readonly info: DebugInfo;
  /** The address under which `info` knows a place in the object. */
  readonly addressOf: (section: ObjectSymbol["section"], offset: number) => number;
}

/** Pretends that the object's sections were linked one after another. */
export function debugInfoOfObject(object: ObjectFile, name: string): ObjectDebugInfo {
  const copies = new Map<Section, Section>();
  let next = 1; // 0 is left for undefined symbols
  for (const section of object.sections) {
    const allocated = (section.flags & SHF_ALLOC) !== 0;
    const copy = allocated ? { address: next } : { address: 0, data: new Uint8Array(section.data) };
    copies.set(section, { ...section, ...copy });
    if (allocated) next += section.size;
  }
  const copyOf = (section: ObjectSymbol["section"]) => (typeof section === "string" ? undefined : copies.get(section));
  const addressOf: ObjectDebugInfo["addressOf"] = (section, offset) => (copyOf(section)?.address ?? 0) + offset;

  for (const section of copies.values()) {
    if (section.flags & SHF_ALLOC || isCompressed(section)) continue;
    for (const { offset, type, symbol } of section.relocations) {
      if (type !== R_386_32) continue;
      write32(section.data, offset, read32(section.data, offset) + addressOf(symbol.section, symbol.value));
    }
  }
  const symbols = object.symbols.map((symbol) => ({
    ...symbol,
    section: copyOf(symbol.section) ?? symbol.section,
    value: addressOf(symbol.section, symbol.value),
  }));
  return { info: new DebugInfo({ sections: [...copies.values()], symbols }, name), addressOf };
}
