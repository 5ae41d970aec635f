// The rows of the instruction table, parsed into the records that the encoder and the decoder work from.

import { type Operation, type Row, rows } from "./table.js";

/** Where an operand is found in the encoding, or what it is if the opcode implies it. */
export type Place =
  | "rm" // ModRM's r/m field: a register or memory
  | "memory" // the same, but a register is invalid
  | "rmRegister" // the same, but a register whatever the mod field says
  | "reg" // ModRM's reg field, as a general register...
  | "segment" // ...or one of these three kinds
  | "control"
  | "debug"
  | "opcode" // a register in the opcode's low bits
  | "fixed" // one particular general register
  | "fixedSegment"
  | "immediate"
  | "signedByte" // a byte, sign-extended to the operand size
  | "one" // the shift count 1
  | "relative"
  | "offset" // memory at an address that follows the opcode
  | "source" // ds:(esi)
  | "destination" // es:(edi)
  | "table"; // ds:(ebx), to which xlat adds al

/**
 * A size in bytes; `operand`, the operand size; `selector`, the operand size in a register but 2 in memory;
 * `far`, an offset of the operand size and a selector.
 */
export type Width = 0 | 1 | 2 | 4 | 8 | "operand" | "selector" | "far";

export interface OperandForm {
  readonly place: Place;
  readonly width: Width;
  /** For `fixed` and `fixedSegment`. */
  readonly register: number;
}

const OPERAND_CODES: Record<string, readonly [Place, Width, register?: number]> = {
  Eb: ["rm", 1],
  Ew: ["rm", 2],
  Ev: ["rm", "operand"],
  Es: ["rm", "selector"],
  M: ["memory", 0],
  Mq: ["memory", 8],
  Mp: ["memory", "far"],
  Rd: ["rmRegister", 4],
  Gb: ["reg", 1],
  Gw: ["reg", 2],
  Gv: ["reg", "operand"],
  Sw: ["segment", 2],
  Cd: ["control", 4],
  Dd: ["debug", 4],
  Zb: ["opcode", 1],
  Zv: ["opcode", "operand"],
  AL: ["fixed", 1, 0],
  eAX: ["fixed", "operand", 0],
  CL: ["fixed", 1, 1],
  DX: ["fixed", 2, 2],
  ES: ["fixedSegment", 2, 0],
  CS: ["fixedSegment", 2, 1],
  SS: ["fixedSegment", 2, 2],
  DS: ["fixedSegment", 2, 3],
  FS: ["fixedSegment", 2, 4],
  GS: ["fixedSegment", 2, 5],
  Ib: ["immediate", 1],
  Iw: ["immediate", 2],
  Iv: ["immediate", "operand"],
  Is: ["signedByte", "operand"],
  1: ["one", 1],
  Jb: ["relative", 1],
  Jv: ["relative", "operand"],
  Ob: ["offset", 1],
  Ov: ["offset", "operand"],
  Xb: ["source", 1],
  Xv: ["source", "operand"],
  Yb: ["destination", 1],
  Yv: ["destination", "operand"],
  Tb: ["table", 1],
};

/** One encoding of an operation. */
export interface Form {
  readonly operation: Operation;
  /** The opcode byte, plus 0x100 if it follows 0F. */
  readonly opcode: number;
  /** What is added to the opcode. */
  readonly plus: "nothing" | "register" | "condition";
  readonly hasModrm: boolean;
  /** The required reg field of the ModRM byte, or -1. */
  readonly extension: number;
  /** The required ModRM byte, or -1. */
  readonly modrm: number;
  readonly needsRep: boolean;
  /** In Intel order. */
  readonly operands: readonly OperandForm[];
  /** Works on bytes, on 2 or 4 bytes as the operand size says, or has no size to choose. */
  readonly sizing: "byte" | "operand" | "none";
  readonly lockable: boolean;
  /** Has the natural size of the code unless told otherwise. */
  readonly stack: boolean;
  /** Decoded, but never chosen by the encoder. */
  readonly alias: boolean;
}

const MODRM_PLACES: readonly Place[] = ["rm", "memory", "rmRegister", "reg"];

function parseRow([operation, opcodeText, operandText = "", attributes = ""]: Row<Operation>): Form {
  const parts = opcodeText.split(" ");
  const field = (mark: string): number => {
    const part = parts.find((text) => text.startsWith(mark));
    return part === undefined ? -1 : Number.parseInt(part.slice(1), 16);
  };
  const bytes = parts.filter((text) => /^[0-9a-f]+$/i.test(text)).map((text) => Number.parseInt(text, 16));
  const codes = operandText === "" ? [] : operandText.split(" ");
  const operands = codes.map((code): OperandForm => {
    const [place, width, register = -1] = OPERAND_CODES[code];
    return { place, width, register };
  });
  const sized = attributes.includes("sized") || operands.some(({ width }) => typeof width === "string");
  const onBytes = codes.some((code) => /^([EZOXYT]b|AL)$/.test(code));
  const modrm = field("=");
  return {
    operation,
    opcode: bytes.length === 2 ? 0x100 + bytes[1] : bytes[0],
    plus: parts.includes("+r") ? "register" : parts.includes("+cc") ? "condition" : "nothing",
    hasModrm: modrm >= 0 || operands.some(({ place }) => MODRM_PLACES.includes(place)),
    extension: field("/"),
    modrm,
    needsRep: parts[0] === "rep",
    operands,
    sizing: sized ? "operand" : onBytes ? "byte" : "none",
    lockable: attributes.includes("lock"),
    stack: attributes.includes("stack"),
    alias: attributes.includes("alias"),
  };
}

let parsed: readonly Form[] | undefined;

/** Every form, in the table's order. */
export function forms(): readonly Form[] {
  parsed ??= rows().map(parseRow);
  return parsed;
}
