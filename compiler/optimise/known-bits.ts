// What can be told about a value's bits from the few instructions that compute it.

import { type Instruction, resolve } from "../ir/index.js";

const DEPTH = 4;

export function lowMask(bytes: number): number {
  return bytes >= 4 ? -1 : (1 << (8 * bytes)) - 1;
}

/** A mask of the bits that may be set. */
export function possibleBits(value: Instruction, depth = DEPTH): number {
  const { op, args, imm, size, signed } = resolve(value);
  if (op === "const") return imm;
  if (op === "compare") return 1;
  if (op === "load") return signed ? -1 : lowMask(size);
  if (depth === 0) return -1;
  switch (op) {
    case "zext":
      return lowMask(size) & possibleBits(args[0], depth - 1);
    case "and":
      return possibleBits(args[0], depth - 1) & possibleBits(args[1], depth - 1);
    case "or":
    case "xor":
      return possibleBits(args[0], depth - 1) | possibleBits(args[1], depth - 1);
    case "select":
      return possibleBits(args[1], depth - 1) | possibleBits(args[2], depth - 1);
    case "shl":
      return args[1].op === "const" ? possibleBits(args[0], depth - 1) << args[1].imm : -1;
    case "shr":
      return args[1].op === "const" ? (possibleBits(args[0], depth - 1) >>> args[1].imm) | 0 : -1;
    case "urem":
      return args[1].op === "const" ? (-1 >>> Math.clz32(args[1].imm)) | 0 : -1;
    default:
      return -1;
  }
}

/** Whether the value already is the sign extension of its low `bytes`. */
export function isSignExtended(value: Instruction, bytes: number): boolean {
  if ((value.op === "sext" || (value.op === "load" && value.signed)) && value.size <= bytes) return true;
  return possibleBits(value) >>> (8 * bytes - 1) === 0;
}
