// A decoded instruction. Every instruction and every operand has the same fields, so that code which reads them
// stays monomorphic.

import type { Form } from "./forms.js";
import type { Operation } from "./table.js";

/** Register names by number. Byte registers 4 to 7 are the second bytes of registers 0 to 3. */
export const REGISTERS_32 = ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"] as const;
export const REGISTERS_16 = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"] as const;
export const REGISTERS_8 = ["al", "cl", "dl", "bl", "ah", "ch", "dh", "bh"] as const;
export const SEGMENT_REGISTERS = ["es", "cs", "ss", "ds", "fs", "gs"] as const;

/** Condition codes by number. Flipping the lowest bit negates a condition. */
export const CONDITIONS = [
  "o",
  "no",
  "b",
  "ae",
  "e",
  "ne",
  "be",
  "a",
  "s",
  "ns",
  "p",
  "np",
  "l",
  "ge",
  "le",
  "g",
] as const;

/** The prefix byte that selects each segment register. */
export const SEGMENT_PREFIXES: readonly number[] = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];

/** The base and index register (or -1) that each r/m value names in 16-bit addressing. */
export const BASES_16: readonly number[] = [3, 3, 5, 5, 6, 7, 5, 3];
export const INDEXES_16: readonly number[] = [6, 7, 6, 7, -1, -1, -1, -1];

export const MAX_INSTRUCTION_LENGTH = 15;

/** What the decoder reports in place of an operation. */
export type Undecoded =
  | "invalid" // the processor raises #UD; so it does for a misplaced lock, or a move to cs
  | "x87" // a floating-point instruction
  | "simd" // MMX, SSE, or another extension later than the i686
  | "tooLong" // over 15 bytes: the processor raises #GP
  | "truncated"; // the bytes given end before the instruction does

export type OperandKind = "none" | "register" | "memory" | "immediate" | "relative" | "segment" | "control" | "debug";

export interface Operand {
  readonly kind: OperandKind;
  /** Bytes read or written: 1, 2 or 4; 4 or 6 for a far pointer; 8 for cmpxchg8b; 0 for lea, lgdt, bound and the like. */
  readonly size: number;
  /** The number of a general, segment, control or debug register; otherwise -1. */
  readonly register: number;
  /** Memory is at `segment:(base + (index << shift) + value)`, cut to the address size. An absent register is -1. */
  readonly base: number;
  readonly index: number;
  readonly shift: number;
  /** The segment register that the access really uses, after defaults and overrides; -1 if not memory. */
  readonly segment: number;
  /**
   * Always an int32. An immediate is already extended to `size`, and zero above that. A displacement is signed.
   * A relative operand is the signed distance from the end of the instruction.
   */
  readonly value: number;
}

export interface Instruction {
  readonly operation: Operation | Undecoded;
  /** In bytes, with prefixes. For an undecoded instruction other than x87, the bytes that were looked at. */
  readonly length: number;
  /** 1 for byte forms; otherwise 2 or 4, from the code size and the 66 prefix. For movzx and movsx, that of `a`. */
  readonly operandSize: 1 | 2 | 4;
  readonly addressSize: 2 | 4;
  /** Operands in Intel order, destination first. Those absent have kind `none`. */
  readonly a: Operand;
  readonly b: Operand;
  readonly c: Operand;
  /** For jcc, setcc and cmovcc, an index into `CONDITIONS`; otherwise -1. */
  readonly condition: number;
  readonly lock: boolean;
  /** F3 is `rep` (and repe); F2 is `repne`. */
  readonly repeat: "none" | "rep" | "repne";
  /** The segment prefix, or -1. Memory operands have it applied already. */
  readonly segmentOverride: number;
  /** The number of prefix bytes. */
  readonly prefixLength: number;
  /** The opcode byte, plus 0x100 if it follows 0F. */
  readonly opcode: number;
  /** These bytes, or -1. */
  readonly modrm: number;
  readonly sib: number;
  /** The table's row; null if undecoded. */
  readonly form: Form | null;
}
