// Writes ELF32 objects and executables.
//
// Both are laid out as: header, program headers, section contents, generated tables, section headers.

import { fail } from "../source/index.js";
import { alignUp, ByteWriter } from "./bytes.js";
import * as Elf from "./constants.js";
import {
  BINDINGS,
  type Executable,
  type ObjectFile,
  type ObjectSymbol,
  type Section,
  type SectionHeader,
  type Segment,
  SYMBOL_TYPES,
  VISIBILITIES,
} from "./model.js";

/** A section header and the bytes behind it. */
interface Entry extends Omit<SectionHeader, "name"> {
  name: string;
  data: Uint8Array;
}

const UNPLACED = -1;
const NO_DATA = new Uint8Array(0);

/** `name` is used in diagnostics only. */
export function writeObject(object: ObjectFile, name = "object file"): Uint8Array {
  return writeFile(name, Elf.ET_REL, { ...object, entry: 0, segments: [] });
}

/** `name` is used in diagnostics only. */
export function writeExecutable(executable: Executable, name = "executable"): Uint8Array {
  return writeFile(name, Elf.ET_EXEC, executable);
}

function writeFile(name: string, type: number, file: Executable): Uint8Array {
  const { entries, entryOf } = buildEntries(file);
  if (entries.length >= Elf.SHN_LORESERVE) fail(name, `${entries.length} sections are more than ELF32 can number`);

  let end = Elf.HEADER_SIZE + file.segments.length * Elf.PROGRAM_HEADER_SIZE;
  const programHeaders = new ByteWriter();
  for (const segment of file.segments) {
    // A loader that maps pages needs the offset and the address to agree modulo the alignment.
    const offset = end + ((segment.address - end) & (Math.max(segment.alignment, 1) - 1));
    for (const section of segment.sections) {
      entryOf(section).offset = offset + Math.min(section.address - segment.address, segment.fileSize);
    }
    writeProgramHeader(programHeaders, segment, offset);
    end = offset + segment.fileSize;
  }
  for (const entry of entries) {
    if (entry.offset !== UNPLACED) continue;
    entry.offset = alignUp(end, Math.min(entry.alignment, 16));
    end = entry.offset + entry.data.length;
  }

  const sectionHeaders = alignUp(end, 4);
  const size = sectionHeaders + entries.length * Elf.SECTION_HEADER_SIZE;
  if (size > Elf.MAX_FILE_SIZE) fail(name, `the file would be ${size} bytes; the limit is ${Elf.MAX_FILE_SIZE}`);
  const bytes = new Uint8Array(size);
  bytes.set(fileHeader(type, file, sectionHeaders, entries.length));
  bytes.set(programHeaders.finish(), Elf.HEADER_SIZE);
  for (const entry of entries) bytes.set(entry.data, entry.offset);
  bytes.set(sectionHeaderTable(entries), sectionHeaders);
  return bytes;
}

function fileHeader(type: number, file: Executable, sectionHeaders: number, sectionCount: number): Uint8Array {
  const segments = file.segments.length;
  const out = new ByteWriter(Elf.HEADER_SIZE);
  out.u32(Elf.ELF_MAGIC).u8(1).u8(1).u8(1).u8(0).u32(0).u32(0); // 32 bits, little-endian, version 1, System V
  out.u16(type).u16(Elf.EM_386).u32(1).u32(file.entry);
  out.u32(segments > 0 ? Elf.HEADER_SIZE : 0).u32(sectionHeaders);
  out.u32(0).u16(Elf.HEADER_SIZE);
  out.u16(segments > 0 ? Elf.PROGRAM_HEADER_SIZE : 0).u16(segments);
  out.u16(Elf.SECTION_HEADER_SIZE).u16(sectionCount);
  return out.u16(sectionCount - 1).finish(); // .shstrtab comes last
}

function writeProgramHeader(out: ByteWriter, segment: Segment, offset: number): void {
  out.u32(Elf.PT_LOAD).u32(offset).u32(segment.address).u32(segment.loadAddress);
  out.u32(segment.fileSize).u32(segment.memorySize).u32(segment.flags).u32(segment.alignment);
}

function sectionHeaderTable(entries: readonly Entry[]): Uint8Array {
  const { offsets } = stringTable(entries);
  const out = new ByteWriter(entries.length * Elf.SECTION_HEADER_SIZE);
  entries.forEach((entry, i) => {
    out.u32(offsets[i]).u32(entry.type).u32(entry.flags).u32(entry.address).u32(entry.offset).u32(entry.size);
    out.u32(entry.link).u32(entry.info).u32(entry.alignment).u32(entry.entrySize);
  });
  return out.finish();
}

function stringTable(named: readonly { name: string }[]): { data: Uint8Array; offsets: number[] } {
  const out = new ByteWriter(named.length * 12 + 1).u8(0);
  const offsets = named.map(({ name }) => {
    if (name === "") return 0;
    const offset = out.length;
    out.cString(name);
    return offset;
  });
  return { data: out.finish(), offsets };
}

function table(name: string, type: number, data: Uint8Array, entrySize = 0, link = 0, info = 0, flags = 0): Entry {
  const alignment = entrySize > 0 ? 4 : 1;
  return { name, type, flags, address: 0, offset: UNPLACED, size: data.length, link, info, alignment, entrySize, data };
}

function contentEntry({ name, type, flags, address, size, alignment, entrySize, data, group }: Section): Entry {
  return {
    name,
    type,
    flags: group === undefined ? flags & ~Elf.SHF_GROUP : flags | Elf.SHF_GROUP,
    address,
    offset: UNPLACED,
    size,
    link: 0,
    info: 0,
    alignment,
    entrySize,
    data: type === Elf.SHT_NOBITS ? NO_DATA : data,
  };
}

/** Every section of the file, in the order: null, groups, contents, relocations, .symtab, .strtab, .shstrtab. */
function buildEntries(file: ObjectFile): { entries: Entry[]; entryOf: (section: Section) => Entry } {
  const groups = new Map<string, Section[]>();
  for (const section of file.sections) {
    if (section.group !== undefined) groups.set(section.group, [...(groups.get(section.group) ?? []), section]);
  }
  const relocated = file.sections.filter((section) => section.relocations.length > 0);
  const sectionIndex = numbering(file.sections, 1 + groups.size);
  const relocationsIndex = numbering(relocated, 1 + groups.size + file.sections.length);
  const symtabIndex = 1 + groups.size + file.sections.length + relocated.length;
  const signatures = signatureSymbols(file, groups);
  const symbols = orderSymbols(file, signatures);
  const symbolIndex = numbering(symbols, 1);

  const entries: Entry[] = [{ ...table("", Elf.SHT_NULL, NO_DATA), offset: 0, alignment: 0 }];
  [...groups.values()].forEach((members, i) => {
    const out = new ByteWriter().u32(Elf.GRP_COMDAT);
    for (const member of members) {
      out.u32(sectionIndex(member));
      if (member.relocations.length > 0) out.u32(relocationsIndex(member));
    }
    entries.push(table(".group", Elf.SHT_GROUP, out.finish(), 4, symtabIndex, symbolIndex(signatures[i])));
  });
  for (const section of file.sections) entries.push(contentEntry(section));
  for (const section of relocated) {
    const out = new ByteWriter(section.relocations.length * Elf.RELOCATION_SIZE);
    for (const { offset, type, symbol } of section.relocations) out.u32(offset).u32((symbolIndex(symbol) << 8) | type);
    const flags = Elf.SHF_INFO_LINK | (section.group === undefined ? 0 : Elf.SHF_GROUP);
    const name = `.rel${section.name}`;
    entries.push(
      table(name, Elf.SHT_REL, out.finish(), Elf.RELOCATION_SIZE, symtabIndex, sectionIndex(section), flags),
    );
  }
  if (symbols.length > 0) entries.push(...symbolTables(symbols, sectionIndex, symtabIndex));
  const names = stringTable([...entries, { name: ".shstrtab" }]);
  entries.push(table(".shstrtab", Elf.SHT_STRTAB, names.data));
  return { entries, entryOf: (section) => entries[sectionIndex(section)] };
}

function numbering<T extends { name: string }>(items: readonly T[], first: number): (item: T) => number {
  const numbers = new Map<T, number>();
  for (let i = 0; i < items.length; i++) numbers.set(items[i], first + i);
  return (item) => {
    const number = numbers.get(item);
    if (number === undefined) throw new Error(`'${item.name}' is referred to but is not part of the object file`);
    return number;
  };
}

/** On disk a group is named by a symbol. One is made up where the file has none of that name. */
function signatureSymbols(file: ObjectFile, groups: ReadonlyMap<string, Section[]>): ObjectSymbol[] {
  if (groups.size === 0) return [];
  const byName = new Map(file.symbols.map((symbol) => [symbol.name, symbol]));
  return [...groups].map(([name, [first]]) => byName.get(name) ?? { ...first.symbol, name, type: "notype" });
}

/** ELF wants local symbols first. A section's symbol is written only if a relocation uses it. */
function orderSymbols(file: ObjectFile, signatures: readonly ObjectSymbol[]): ObjectSymbol[] {
  const all = new Set(file.symbols);
  for (const signature of signatures) all.add(signature);
  for (const section of file.sections) for (const { symbol } of section.relocations) all.add(symbol);
  const symbols = [...all];
  return [...symbols.filter((s) => s.binding === "local"), ...symbols.filter((s) => s.binding !== "local")];
}

const SPECIAL_SECTIONS = { undefined: Elf.SHN_UNDEF, absolute: Elf.SHN_ABS, common: Elf.SHN_COMMON };

function symbolTables(symbols: ObjectSymbol[], sectionIndex: (section: Section) => number, index: number): Entry[] {
  const names = stringTable(symbols.map((symbol) => (symbol.type === "section" ? { name: "" } : symbol)));
  const out = new ByteWriter((symbols.length + 1) * Elf.SYMBOL_SIZE).u32(0).u32(0).u32(0).u32(0);
  let firstGlobal = 1;
  symbols.forEach(({ binding, type, visibility, section, value, size }, i) => {
    if (binding === "local") firstGlobal++;
    out.u32(names.offsets[i]).u32(value).u32(size);
    out.u8((BINDINGS.indexOf(binding) << 4) | SYMBOL_TYPES.indexOf(type)).u8(VISIBILITIES.indexOf(visibility));
    out.u16(typeof section === "string" ? SPECIAL_SECTIONS[section] : sectionIndex(section));
  });
  return [
    table(".symtab", Elf.SHT_SYMTAB, out.finish(), Elf.SYMBOL_SIZE, index + 1, firstGlobal),
    table(".strtab", Elf.SHT_STRTAB, names.data),
  ];
}
