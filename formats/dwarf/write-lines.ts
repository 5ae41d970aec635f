// Encodes the rows that `.file` and `.loc` collect as a DWARF 4 line-number program (DWARF 4, section 6.2).

import type { Relocation, Section } from "../elf/index.js";
import { ByteWriter, R_386_32 } from "../elf/index.js";
import { LineOp, LineOpExtended } from "./constants.js";

export interface LineRow {
  /** Of the instruction in its section. */
  readonly offset: number;
  /** As in `.file N`; counts from 1. */
  readonly file: number;
  readonly line: number;
  readonly column: number;
  /** False for `is_stmt 0`: not a place for a breakpoint. */
  readonly isStatement?: boolean;
  readonly prologueEnd?: boolean;
}

/** The rows of one section, in order of offset. The last one reaches to `section.size`. */
export interface LineSequence {
  readonly section: Section;
  readonly rows: readonly LineRow[];
}

const LINE_BASE = -5;
const LINE_RANGE = 14;
const OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];
const OPCODE_BASE = OPERAND_COUNTS.length + 1;

/** The contents of `.debug_line`. `files[N]` is the name given by `.file N`; entry 0 is ignored. */
export function buildLineTable(
  files: readonly (string | undefined)[],
  sequences: readonly LineSequence[],
): { data: Uint8Array; relocations: Relocation[] } {
  const out = new ByteWriter(4096);
  const relocations: Relocation[] = [];
  out.u32(0).u16(4).u32(0);
  const headerStart = out.length;
  out.u8(1).u8(1).u8(1); // shortest instruction, operations per instruction, is_stmt by default
  out.u8(LINE_BASE).u8(LINE_RANGE).u8(OPCODE_BASE).bytes(OPERAND_COUNTS);
  out.u8(0); // no directories: names carry their own
  for (let i = 1; i < files.length; i++) out.cString(files[i] || "?").bytes([0, 0, 0]);
  out.u8(0);
  out.patch(headerStart - 4, 4, out.length - headerStart);

  for (const sequence of sequences) {
    if (sequence.rows.length === 0) continue;
    out.u8(LineOp.extended).u8(5).u8(LineOpExtended.set_address);
    relocations.push({ offset: out.length, type: R_386_32, symbol: sequence.section.symbol });
    out.u32(sequence.rows[0].offset);
    writeRows(out, sequence);
  }
  out.patch(0, 4, out.length - 4);
  return { data: out.finish(), relocations };
}

function writeRows(out: ByteWriter, { section, rows }: LineSequence): void {
  let last: LineRow = { offset: rows[0].offset, file: 1, line: 1, column: 0 };
  for (const row of rows) {
    if (row.file !== last.file) out.u8(LineOp.set_file).uleb(row.file);
    if (row.column !== last.column) out.u8(LineOp.set_column).uleb(row.column);
    if ((row.isStatement ?? true) !== (last.isStatement ?? true)) out.u8(LineOp.negate_stmt);
    if (row.prologueEnd) out.u8(LineOp.set_prologue_end);
    advance(out, row.offset - last.offset, row.line - last.line);
    last = row;
  }
  if (section.size > last.offset) out.u8(LineOp.advance_pc).uleb(section.size - last.offset);
  out.u8(LineOp.extended).u8(1).u8(LineOpExtended.end_sequence);
}

/** Adds a row. One special opcode does it, after explicit steps for whatever is beyond its reach. */
function advance(out: ByteWriter, bytes: number, lines: number): void {
  const linesFit = lines >= LINE_BASE && lines < LINE_BASE + LINE_RANGE;
  if (!linesFit) out.u8(LineOp.advance_line).sleb(lines);
  const opcode = OPCODE_BASE + (linesFit ? lines : 0) - LINE_BASE;
  if (opcode + bytes * LINE_RANGE <= 0xff) out.u8(opcode + bytes * LINE_RANGE);
  else out.u8(LineOp.advance_pc).uleb(bytes).u8(opcode);
}
