// Reads ELF32 objects and executables. Every offset and index in the file is checked here, so that the rest of the
// toolchain can trust the model. Section contents are views of the input, not copies.

import { fail } from "../source/index.js";
import { ByteReader, read32 } from "./bytes.js";
import * as Elf from "./constants.js";
import {
  BINDINGS,
  createSection,
  createSymbol,
  type ElfFile,
  fieldSize,
  isCompressed,
  type ObjectSymbol,
  type Section,
  type SectionHeader,
  type Segment,
  SYMBOL_TYPES,
  VISIBILITIES,
} from "./model.js";

export function isElf(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && read32(bytes, 0) === Elf.ELF_MAGIC;
}

/** Throws an InputError that names the file `name` if it is damaged or is not for the i386. */
export function readElf(bytes: Uint8Array, name: string): ElfFile {
  if (!isElf(bytes)) fail(name, bytes.length === 0 ? "the file is empty" : "not an ELF file");
  const header = new ByteReader(bytes, name, "the ELF header", 4);
  const [width, byteOrder] = header.bytes(12);
  const type = header.u16();
  const machine = header.u16();
  if (width === 2) fail(name, "this is a 64-bit ELF file; compile it for the i386 (gcc -m32)");
  if (width !== 1 || byteOrder !== 1 || machine !== Elf.EM_386) fail(name, "this ELF file is not for the i386");
  if (type !== Elf.ET_REL && type !== Elf.ET_EXEC) {
    fail(name, "only objects and static executables are supported, not shared or position-independent files");
  }
  header.skip(4);
  const entry = header.u32();
  const programHeaders = header.u32();
  const sectionHeaders = header.u32();
  header.skip(8);
  const segmentCount = header.u16();
  header.skip(2);
  const sectionCount = header.u16();
  const namesIndex = header.u16();
  if (sectionCount === 0 && sectionHeaders !== 0) header.damaged("it has section headers but does not count them");

  const tables = new SectionTable(bytes, name, sectionHeaders, sectionCount, namesIndex);
  const { sections, symbols } = tables.read(type === Elf.ET_REL);
  if (type === Elf.ET_REL) return { kind: "object", sections, symbols };
  const reader = new ByteReader(bytes, name, "the program header table", programHeaders);
  return { kind: "executable", sections, symbols, entry, segments: readSegments(reader, segmentCount, sections) };
}

function readSegments(reader: ByteReader, count: number, sections: readonly Section[]): Segment[] {
  const segments: Segment[] = [];
  const unclaimed = new Set(sections.filter((section) => section.flags & Elf.SHF_ALLOC));
  for (let i = 0; i < count; i++) {
    const [type, offset, address, loadAddress, fileSize, memorySize, flags, alignment] = words(reader, 8);
    if (type !== Elf.PT_LOAD) continue;
    if (fileSize > 0 && offset + fileSize > reader.end) reader.damaged("a segment lies past the end of the file");
    if (fileSize > memorySize) reader.damaged("a segment is larger in the file than in memory");
    if (alignment & (alignment - 1)) reader.damaged("a segment's alignment is not a power of two");
    const inside = [...unclaimed].filter((section) => {
      const room = section.type === Elf.SHT_NOBITS ? memorySize : fileSize;
      return section.address >= address && section.address + section.size <= address + room;
    });
    for (const section of inside) unclaimed.delete(section);
    inside.sort((a, b) => a.address - b.address);
    segments.push({ address, loadAddress, fileSize, memorySize, flags, alignment, sections: inside });
  }
  return segments;
}

function words(reader: ByteReader, count: number): number[] {
  const values: number[] = [];
  for (let i = 0; i < count; i++) values.push(reader.u32());
  return values;
}

/** Sections of these types are turned into other parts of the model. */
const TABLE_TYPES = [Elf.SHT_NULL, Elf.SHT_SYMTAB, Elf.SHT_REL, Elf.SHT_RELA, Elf.SHT_GROUP];

class SectionTable {
  private readonly headers: SectionHeader[] = [];
  /** Both by their index in the file. */
  private readonly sections: (Section | undefined)[] = [];
  private readonly symbols: ObjectSymbol[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly file: string,
    offset: number,
    count: number,
    private readonly namesIndex: number,
  ) {
    const reader = new ByteReader(bytes, file, "the section header table", offset);
    let claimed = 0;
    for (let i = 0; i < count; i++) {
      const [name, type, flags, address, offset, size, link, info, alignment, entrySize] = words(reader, 10);
      if (type !== Elf.SHT_NOBITS && size > 0) {
        claimed += size;
        if (offset + size > bytes.length) reader.damaged(`section ${i} lies past the end of the file`);
        if (claimed > bytes.length) reader.damaged(`section ${i} overlaps another`);
      }
      if (alignment & (alignment - 1)) reader.damaged(`the alignment of section ${i} is not a power of two`);
      this.headers.push({ name, type, flags, address, offset, size, link, info, alignment, entrySize });
    }
  }

  read(relocatable: boolean): { sections: Section[]; symbols: ObjectSymbol[] } {
    for (const header of this.headers) this.sections.push(this.readSection(header));
    const symtab = this.headers.find((header) => header.type === Elf.SHT_SYMTAB);
    if (symtab) this.readSymbols(symtab);
    for (const header of relocatable ? this.headers : []) {
      if (header.type === Elf.SHT_REL) this.readRelocations(header);
      if (header.type === Elf.SHT_GROUP) this.readGroup(header);
      if (header.type === Elf.SHT_RELA) fail(this.file, "it has RELA relocations, which i386 objects do not use");
    }
    return {
      sections: this.sections.filter((section) => section !== undefined),
      symbols: this.symbols.filter((symbol, i) => i > 0 && symbol.type !== "section"),
    };
  }

  private contents({ type, offset, size }: SectionHeader): Uint8Array {
    return this.bytes.subarray(offset, type === Elf.SHT_NOBITS ? offset : offset + size);
  }

  private reader(header: SectionHeader | undefined, part: string): ByteReader {
    return new ByteReader(this.contents(header ?? fail(this.file, `${part} is missing`)), this.file, part);
  }

  private readSection(header: SectionHeader): Section | undefined {
    if (TABLE_TYPES.includes(header.type)) return undefined;
    const name = this.reader(this.headers[this.namesIndex], "the table of section names").at(header.name).cString();
    // The strings of STABS debug information are contents, although their type is that of a table.
    if (header.type === Elf.SHT_STRTAB && name !== ".stabstr") return undefined;
    const section = createSection(name, header.type, header.flags, Math.max(header.alignment, 1));
    section.entrySize = header.entrySize;
    section.address = header.address;
    section.fileOffset = header.offset;
    section.size = header.size;
    section.data = this.contents(header);
    return section;
  }

  private readSymbols(header: SectionHeader): void {
    const reader = this.reader(header, "the symbol table");
    const names = this.reader(this.headers[header.link], "the table of symbol names");
    while (!reader.atEnd) {
      names.offset = reader.u32();
      const value = reader.u32();
      const size = reader.u32();
      const info = reader.u8();
      const visibility = VISIBILITIES[reader.u8() & 3];
      const section = this.sectionOfSymbol(reader);
      const type = SYMBOL_TYPES[info & 15] ?? "notype";
      if (type === "section" && typeof section !== "string") {
        this.symbols.push(section.symbol);
        continue;
      }
      const binding = BINDINGS[info >> 4] ?? "global";
      if (section === "common" && value & (value - 1)) reader.damaged("an alignment is not a power of two");
      this.symbols.push({ name: names.cString(), binding, type, visibility, section, value, size });
    }
  }

  private sectionOfSymbol(reader: ByteReader): ObjectSymbol["section"] {
    const index = reader.u16();
    if (index === Elf.SHN_UNDEF) return "undefined";
    if (index === Elf.SHN_ABS) return "absolute";
    if (index === Elf.SHN_COMMON) return "common";
    if (index >= this.headers.length) reader.damaged(`a symbol is in section ${index}, which does not exist`);
    return this.sections[index] ?? "absolute";
  }

  private readRelocations(header: SectionHeader): void {
    const section = this.sections[header.info];
    const reader: ByteReader = this.reader(header, `the relocation table of ${section?.name ?? "a section"}`);
    if (!section) reader.damaged(`it applies to section ${header.info}, which has no contents`);
    // Offsets in a compressed section refer to its unpacked contents.
    const limit = isCompressed(section) ? Number.POSITIVE_INFINITY : section.data.length;
    while (!reader.atEnd) {
      const offset = reader.u32();
      const info = reader.u32();
      const type = info & 0xff;
      if (type === Elf.R_386_NONE) continue;
      const symbol = info >>> 8 === 0 ? createSymbol("", "local", "absolute") : this.symbols[info >>> 8];
      if (!symbol) reader.damaged(`symbol ${info >>> 8} does not exist`);
      if (offset + fieldSize(type) > limit) reader.damaged("a relocation lies outside its section");
      section.relocations.push({ offset, type, symbol });
    }
  }

  private readGroup(header: SectionHeader): void {
    const reader = this.reader(header, "a section group");
    if ((reader.u32() & Elf.GRP_COMDAT) === 0) return;
    const signature = this.symbols[header.info] ?? reader.damaged(`symbol ${header.info} does not exist`);
    while (!reader.atEnd) {
      const member = this.sections[reader.u32()];
      if (member) member.group = signature.name;
    }
  }
}
