// Runs the line-number programs of .debug_line (DWARF 5, section 6.2) and looks up the rows that they produce.

import type { ByteReader } from "../elf/index.js";
import { LineOp, LineOpExtended } from "./constants.js";
import { type DebugSections, measuredPart, readValue, readVersion, textOf } from "./read-entries.js";
import { type AddressRange, covers } from "./read-ranges.js";

/** A file name as the compiler was given it. A column of 0 is unknown. */
export interface SourceLine {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

interface Row extends SourceLine {
  readonly address: number;
  readonly isStatement: boolean;
}

interface Sequence extends AddressRange {
  readonly rows: readonly Row[];
}

interface Header {
  readonly instructionLength: number;
  readonly statementByDefault: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  /** By standard opcode, from 1. The opcodes after these are special. */
  readonly operandCounts: Uint8Array;
  readonly files: readonly string[];
  readonly program: ByteReader;
}

const UNKNOWN_FILE = "?";

export class LineTables {
  private readonly headers = new Map<number, Header>();
  private allSequences: Sequence[] | undefined;

  constructor(private readonly sections: DebugSections) {}

  /** The name of file `number` of the table at `offset`. */
  fileName(offset: number, number: number): string {
    return this.header(offset).files[number] ?? UNKNOWN_FILE;
  }

  lineAt(address: number): SourceLine | undefined {
    const rows = this.sequences.find((sequence) => covers(sequence, address))?.rows ?? [];
    const row = rows[lastAtOrBefore(rows, address)];
    return row && row.line > 0 ? { file: row.file, line: row.line, column: row.column } : undefined;
  }

  /** Where each run of code for a line starts. `file` may be the last part of a path. */
  addressesOf(file: string, line: number): number[] {
    const matches = (row: Row | undefined) =>
      row?.line === line && (row.file === file || row.file.endsWith(`/${file}`));
    const starts = this.sequences.flatMap(({ rows, end }) =>
      rows
        .filter((row) => row.isStatement && row.address < end)
        .filter((row, i, all) => matches(row) && !matches(all[i - 1])),
    );
    return [...new Set(starts.map(({ address }) => address))].sort((a, b) => a - b);
  }

  private get sequences(): Sequence[] {
    if (this.allSequences) return this.allSequences;
    const sequences: Sequence[] = [];
    for (const reader = this.sections.reader(".debug_line"); !reader.atEnd; ) {
      const offset = reader.offset;
      if (!measuredPart(reader).atEnd) runProgram(this.header(offset), sequences);
    }
    this.allSequences = sequences;
    return sequences;
  }

  private header(offset: number): Header {
    const header = this.headers.get(offset) ?? readHeader(this.sections, offset);
    this.headers.set(offset, header);
    return header;
  }
}

/** The index of the last item whose address is at most `address`, or -1. The items are sorted. */
export function lastAtOrBefore(items: readonly { address: number }[], address: number): number {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (items[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function readHeader(sections: DebugSections, offset: number): Header {
  const program = measuredPart(sections.reader(".debug_line", offset));
  const version = readVersion(program);
  if (version >= 5) program.skip(2); // the sizes of an address and a segment selector
  const reader = measuredPart(program);
  const instructionLength = reader.u8();
  if (version >= 4) reader.skip(1); // operations per instruction
  const statementByDefault = reader.u8() !== 0;
  const lineBase = (reader.u8() << 24) >> 24;
  const lineRange = reader.u8() || reader.damaged("its line range is zero");
  const operandCounts = reader.bytes(reader.u8() - 1);
  const files = version >= 5 ? readFiles5(reader, sections) : readFiles(reader);
  return { instructionLength, statementByDefault, lineBase, lineRange, operandCounts, files, program };
}

/** Folder 0 is where the compiler ran, and is left out so that names read as they were typed. */
function joinPath(folders: readonly string[], folder: number, name: string): string {
  const path = folder === 0 || name.startsWith("/") ? name : `${folders[folder] ?? UNKNOWN_FILE}/${name}`;
  return path.replace(/^(\.\/)+/, "");
}

function readFiles(reader: ByteReader): string[] {
  const folders = [""];
  for (let folder = reader.cString(); folder !== ""; folder = reader.cString()) folders.push(folder);
  const files = [UNKNOWN_FILE];
  for (let name = reader.cString(); name !== ""; name = reader.cString()) {
    files.push(joinPath(folders, reader.uleb(), name));
    reader.uleb(); // time
    reader.uleb(); // size
  }
  return files;
}

const CONTENT_PATH = 1;
const CONTENT_FOLDER = 2;

/** In DWARF 5 the tables of folders and of files each start by describing their columns. */
function readFiles5(reader: ByteReader, sections: DebugSections): string[] {
  const readTable = () => {
    const columns = Array.from({ length: reader.u8() }, () => ({ content: reader.uleb(), form: reader.uleb() }));
    const count = reader.uleb();
    if (count > reader.end - reader.offset) reader.damaged("it has too many files");
    return Array.from({ length: count }, () => {
      const row = { path: UNKNOWN_FILE, folder: 0 };
      for (const { content, form } of columns) {
        const value = readValue(reader, form);
        if (content === CONTENT_PATH) row.path = textOf(sections, form, value) ?? UNKNOWN_FILE;
        if (content === CONTENT_FOLDER) row.folder = Number(value);
      }
      return row;
    });
  };
  const folders = readTable().map(({ path }) => path);
  return readTable().map(({ path, folder }) => joinPath(folders, folder, path));
}

function runProgram(header: Header, sequences: Sequence[]): void {
  const reader = header.program.at(header.program.offset);
  while (!reader.atEnd) {
    const sequence = runSequence(header, reader);
    if (sequence) sequences.push(sequence);
  }
}

function runSequence(header: Header, reader: ByteReader): Sequence | undefined {
  const { instructionLength, lineBase, lineRange, operandCounts, files } = header;
  const firstSpecial = operandCounts.length + 1;
  const rows: Row[] = [];
  let [address, file, line, column, isStatement] = [0, 1, 1, 0, header.statementByDefault];
  const addRow = () => rows.push({ address, file: files[file] ?? UNKNOWN_FILE, line, column, isStatement });
  const stepOf = (opcode: number) => Math.floor((opcode - firstSpecial) / lineRange) * instructionLength;

  while (!reader.atEnd) {
    const opcode = reader.u8();
    if (opcode >= firstSpecial) {
      address += stepOf(opcode);
      line += lineBase + ((opcode - firstSpecial) % lineRange);
      addRow();
    } else if (opcode === LineOp.extended) {
      const operands = reader.window(reader.uleb());
      const extended = operands.u8();
      if (extended === LineOpExtended.end_sequence) return { start: rows[0]?.address ?? address, end: address, rows };
      if (extended === LineOpExtended.set_address) address = operands.u32();
    } else if (opcode === LineOp.copy) addRow();
    else if (opcode === LineOp.advance_pc) address += reader.uleb() * instructionLength;
    else if (opcode === LineOp.advance_line) line += reader.sleb();
    else if (opcode === LineOp.set_file) file = reader.uleb();
    else if (opcode === LineOp.set_column) column = reader.uleb();
    else if (opcode === LineOp.negate_stmt) isStatement = !isStatement;
    else if (opcode === LineOp.const_add_pc) address += stepOf(0xff);
    else if (opcode === LineOp.fixed_advance_pc) address += reader.u16();
    else for (let i = 0; i < operandCounts[opcode - 1]; i++) reader.uleb();
  }
  return undefined;
}
