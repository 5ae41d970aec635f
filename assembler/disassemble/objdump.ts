// What GNU objdump prints about an ELF file or an archive of them.

import {
  createSection,
  type ElfFile,
  isArchive,
  readArchive,
  readElf,
  SHF_ALLOC,
  SHF_EXECINSTR,
  SHF_WRITE,
  SHT_PROGBITS,
  setContents,
} from "../../formats/elf/index.js";
import { Listing } from "./listing.js";
import { type AnnotationOptions, createAnnotator } from "./source.js";
import { relocationTables, sectionTable, symbolTable } from "./tables.js";

export interface ObjdumpOptions extends AnnotationOptions {
  /** -d; implied by `source`. */
  readonly disassemble?: boolean;
  /** -D: every section that has contents, and not only code. */
  readonly disassembleAll?: boolean;
  /** -j: disassemble only the sections of these names. */
  readonly sections?: readonly string[];
  /** -b binary: the file is bare machine code, to be shown at this address. */
  readonly binaryAt?: number;
  /** -t */
  readonly symbols?: boolean;
  /** -h */
  readonly headers?: boolean;
  /** -r: among the instructions if there are any, or else as tables. */
  readonly relocations?: boolean;
  /** 2 for 16-bit code (-M i8086), which ELF does not mark. */
  readonly codeSize?: 2 | 4;
}

export function objdump(bytes: Uint8Array, name: string, options: ObjdumpOptions): string {
  if (options.binaryAt !== undefined || !isArchive(bytes)) return dumpFile(bytes, name, options);
  const members = readArchive(bytes, name).members.map((member) => dumpFile(member.bytes, member.name, options));
  return `In archive ${name}:\n${members.join("")}`;
}

function dumpFile(bytes: Uint8Array, name: string, options: ObjdumpOptions): string {
  const { binaryAt, disassembleAll, sections } = options;
  const file = binaryAt === undefined ? readElf(bytes, name) : asOneSection(bytes, binaryAt);
  const { relocations = false, codeSize = 4 } = options;
  const parts = [["", `${name}:     file format ${binaryAt === undefined ? "elf32-i386" : "binary"}`, ""]];
  if (options.headers) parts.push(sectionTable(file));
  if (options.symbols) parts.push(symbolTable(file));
  if (options.disassemble || disassembleAll || options.source) {
    const annotate = options.source || options.lineNumbers ? createAnnotator(file, name, options) : undefined;
    for (const section of file.sections) {
      const wanted = sections?.includes(section.name) ?? (disassembleAll || section.flags & SHF_EXECINSTR);
      if (wanted && section.data.length > 0)
        parts.push(new Listing(file, section, { codeSize, relocations, annotate }).render());
    }
  } else if (relocations) parts.push(relocationTables(file));
  return `${parts.flat().join("\n")}\n`;
}

function asOneSection(bytes: Uint8Array, address: number): ElfFile {
  const section = { ...setContents(createSection(".data", SHT_PROGBITS, SHF_ALLOC | SHF_WRITE), bytes), address };
  return { kind: "executable", sections: [section], symbols: [], segments: [], entry: address };
}
