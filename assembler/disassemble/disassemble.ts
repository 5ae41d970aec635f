// A run of machine code as lines of text.

import { hex } from "../../formats/elf/index.js";
import { decode } from "../../formats/i386/index.js";
import { type FormatOptions, formatInstruction } from "./format.js";

export interface DisassembledLine {
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly text: string;
}

/** Disassembles the instruction at `offset`. `options.address` is that of `code[0]`. */
export function disassembleAt(code: Uint8Array, offset: number, options: FormatOptions): DisassembledLine {
  const address = options.address + offset;
  const instruction = decode(code, offset, code.length, options.codeSize);
  if (instruction.operation === "truncated") {
    return { address, bytes: code.subarray(offset, offset + 1), text: `.byte ${hex(code[offset])}` };
  }
  // After bytes that are no instruction, the next one may start right behind the opcode.
  const opcodeEnd = instruction.prefixLength + (instruction.opcode > 0xff ? 2 : 1);
  const length = instruction.operation === "invalid" ? opcodeEnd : instruction.length;
  return {
    address,
    bytes: code.subarray(offset, offset + length),
    text: formatInstruction(instruction, { ...options, address }),
  };
}

export function disassemble(code: Uint8Array, options: Partial<FormatOptions> = {}): DisassembledLine[] {
  const complete: FormatOptions = { address: 0, codeSize: 4, ...options };
  const lines: DisassembledLine[] = [];
  for (let offset = 0; offset < code.length; offset += lines[lines.length - 1].bytes.length) {
    lines.push(disassembleAt(code, offset, complete));
  }
  return lines;
}
