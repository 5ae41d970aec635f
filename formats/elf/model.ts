// An ELF file in memory: what the assembler builds, the linker combines, and readElf and writeObject convert.
// Parts refer to each other by identity. Indices and the symbol, string and relocation tables exist only on disk.

import { R_386_8, R_386_16, R_386_PC8, R_386_PC16, SHF_ALLOC, SHF_COMPRESSED, SHT_NOBITS } from "./constants.js";

export interface ObjectFile {
  sections: Section[];
  /** In any order. The sections' own symbols are not listed here. */
  symbols: ObjectSymbol[];
}

export interface Section {
  name: string;
  /** An SHT_ constant. */
  type: number;
  /** SHF_ bits. */
  flags: number;
  alignment: number;
  /** The size of one item of an SHF_MERGE section. */
  entrySize: number;
  /** 0 until the section is linked. */
  address: number;
  /** Equals `data.length`, except for SHT_NOBITS, which has no data. */
  size: number;
  data: Uint8Array;
  relocations: Relocation[];
  /** Stands for the section's start in relocations. */
  symbol: ObjectSymbol;
  /** The signature of the COMDAT group that holds the section. A link keeps one group of each signature. */
  group?: string;
  /** Where the section lay in the file from which it was read. The writer ignores it. */
  fileOffset?: number;
}

export type SymbolBinding = "local" | "global" | "weak";
export type SymbolType = "notype" | "object" | "function" | "section" | "file" | "tls";
export type SymbolVisibility = "default" | "internal" | "hidden" | "protected";

export interface ObjectSymbol {
  name: string;
  binding: SymbolBinding;
  type: SymbolType;
  visibility: SymbolVisibility;
  section: Section | "undefined" | "absolute" | "common";
  /** An offset in the section; in an executable, an address; for a common symbol, its alignment. */
  value: number;
  size: number;
}

/** A field for the linker to fill in. On the i386 the addend is the value already stored in the field. */
export interface Relocation {
  offset: number;
  /** An R_386_ constant. */
  type: number;
  /** One of the file's `symbols`, or the `symbol` of one of its sections. */
  symbol: ObjectSymbol;
}

/** A range of memory that a loader fills: a PT_LOAD program header. */
export interface Segment {
  address: number;
  loadAddress: number;
  fileSize: number;
  memorySize: number;
  /** PF_ bits. */
  flags: number;
  alignment: number;
  /** In address order. */
  sections: Section[];
}

export interface Executable extends ObjectFile {
  entry: number;
  segments: Segment[];
}

export type ElfFile = (ObjectFile & { kind: "object" }) | (Executable & { kind: "executable" });

const NO_DATA = new Uint8Array(0);

export function createSection(name: string, type: number, flags: number, alignment = 1): Section {
  const symbol = createSymbol(name, "local", "absolute", 0, "section");
  const section: Section = {
    name,
    type,
    flags,
    alignment,
    entrySize: 0,
    address: 0,
    size: 0,
    data: NO_DATA,
    relocations: [],
    symbol,
    group: undefined,
    fileOffset: undefined,
  };
  symbol.section = section;
  return section;
}

export function createSymbol(
  name: string,
  binding: SymbolBinding,
  section: ObjectSymbol["section"],
  value = 0,
  type: SymbolType = "notype",
  size = 0,
): ObjectSymbol {
  return { name, binding, type, visibility: "default", section, value, size };
}

export function setContents(section: Section, data: Uint8Array): Section {
  section.data = data;
  section.size = data.length;
  return section;
}

/** Whether a loader copies bytes of this section from the file into memory. */
export function isLoaded(section: Section): boolean {
  return (section.flags & SHF_ALLOC) !== 0 && section.type !== SHT_NOBITS && section.size > 0;
}

export function isDebugSection(name: string): boolean {
  return name.startsWith(".debug") || name.startsWith(".zdebug") || name.startsWith(".stab");
}

export function isCompressed(section: Section): boolean {
  return (section.flags & SHF_COMPRESSED) !== 0 || section.name.startsWith(".zdebug");
}

/** How many bytes a relocation of this type changes. */
export function fieldSize(type: number): 1 | 2 | 4 {
  if (type === R_386_8 || type === R_386_PC8) return 1;
  return type === R_386_16 || type === R_386_PC16 ? 2 : 4;
}

export const BINDINGS: readonly SymbolBinding[] = ["local", "global", "weak"];
/** Indexed by STT_ number. STT_COMMON reads as an object. */
export const SYMBOL_TYPES: readonly SymbolType[] = ["notype", "object", "function", "section", "file", "object", "tls"];
export const VISIBILITIES: readonly SymbolVisibility[] = ["default", "internal", "hidden", "protected"];

/** A section as the file describes it. `name` is an offset in the table of section names. */
export interface SectionHeader {
  name: number;
  type: number;
  flags: number;
  address: number;
  offset: number;
  size: number;
  link: number;
  info: number;
  alignment: number;
  entrySize: number;
}
