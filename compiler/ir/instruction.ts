// The instructions of the IR. It is in SSA form: an instruction is also the value that it computes.
//
// Every value is a 32-bit word. The builder splits 64-bit integers into two words, and narrower ones exist only in
// memory and as the `size` of an extension.

import type { Location } from "../../formats/source/index.js";
import type { Block, Slot } from "./function.js";
import type { FunctionAttributes } from "./module.js";

/** A place in the source, and the inlined call that brought it into this function. */
export interface Position extends Location {
  readonly inlined?: InlineSite;
}

export interface InlineSite {
  readonly callee: FunctionAttributes;
  readonly call: Position;
}

export type BinaryOp =
  "add" | "sub" | "mul" | "and" | "or" | "xor" | "shl" | "shr" | "sar" | "sdiv" | "udiv" | "srem" | "urem";

export type Op =
  // Constants belong to no block and are available everywhere.
  | "const" // imm
  | "symbol" // address of the symbol `name`, plus imm
  | "slot" // address of `slot`, plus imm
  | "label" // address of the block in `detail`
  // Arithmetic wraps, and shift counts are taken modulo 32.
  | BinaryOp
  | "neg"
  | "not"
  | "sext" // of the low `size` bytes
  | "zext"
  | "rol"
  | "smulhigh" // high word of the 64-bit product
  | "umulhigh"
  | "addhigh" // (a low, b low, a high, b high): high word of the 64-bit sum
  | "subhigh"
  | "shld" // (high, low, count): high word after a left shift
  | "shrd" // (low, high, count): low word after a right shift
  | "bsf" // index of the lowest set bit
  | "bsr" // index of the highest set bit
  | "bswap"
  | "compare" // 1 if `condition` holds, else 0
  | "select" // (test, if not zero, if zero)
  | "phi" // one argument for each predecessor of the block, in order
  | "parameter" // the word that the caller passed imm bytes above the return address's end
  | "result" // output number imm of the call or asm in args[0], which it directly follows
  // Memory.
  | "load" // (address): `size` bytes, extended as `signed` says
  | "store" // (address, value)
  | "copymemory" // (to, from): imm bytes; or (to, from, bytes), a byte at a time upwards
  | "zeromemory" // (to)
  | "exchange" // (address, value): atomic, as are the next two; each gives the old contents in its low `size` bytes
  | "fetchadd"
  | "compareswap" // (address, expected, value)
  | "fence"
  // The stack and calls.
  | "alloca"
  | "stacksave"
  | "stackrestore"
  | "frameaddress"
  | "call" // (callee, arguments...), described by `detail`; result 0 is the low word and result 1 the high word
  | "asm"
  | "trap"
  // Terminators. Their targets are the block's successors.
  | "jump"
  | "branch" // (test): to successor 0 if it is not zero, else to successor 1
  | "switch" // (value): by the cases in `detail`, else to successor 0
  | "goto" // (address of a label)
  | "return" // no words, one, or low and high
  | "unreachable";

export type Condition = "eq" | "ne" | "lt" | "le" | "gt" | "ge" | "ltu" | "leu" | "gtu" | "geu";

/** The condition that holds exactly when this one does not. */
export const NEGATED: Readonly<Record<Condition, Condition>> = {
  eq: "ne",
  ne: "eq",
  lt: "ge",
  le: "gt",
  gt: "le",
  ge: "lt",
  ltu: "geu",
  leu: "gtu",
  gtu: "leu",
  geu: "ltu",
};

/** The condition that means the same with the operands exchanged. */
export const SWAPPED: Readonly<Record<Condition, Condition>> = {
  eq: "eq",
  ne: "ne",
  lt: "gt",
  le: "ge",
  gt: "lt",
  ge: "le",
  ltu: "gtu",
  leu: "geu",
  gtu: "ltu",
  geu: "leu",
};

export interface CallDetail {
  /** For each argument: 0 if it is a word, or the size of the aggregate that it points to and that is passed. */
  readonly aggregateSizes: readonly number[];
  /** The first argument points to room for a returned struct, and the callee pops it. */
  readonly returnsAggregate: boolean;
}

/** The words from `low` to `high`, as signed numbers, go to the successor with the index `successor`. */
export interface Case {
  readonly low: number;
  readonly high: number;
  readonly successor: number;
}

/** An operand of inline assembly whose constraint has been settled. */
export interface AsmOperand {
  readonly kind: "register" | "memory" | "immediate";
  readonly size: number;
  /** For a register: the allowed ones, a bit for each by its number in the encoding (%eax is bit 0). */
  readonly registers: number;
  /** Index into the instruction's arguments of the value or address that goes in, or -1. */
  readonly argument: number;
  /** Number of the `result` that comes out of this register, or -1. */
  readonly result: number;
  readonly earlyClobber: boolean;
}

export interface AsmDetail {
  /** Literal text, and references to operands with their modifier letter or "". Operand -1 stands for `%=`. */
  readonly template: readonly (string | { readonly operand: number; readonly modifier: string })[];
  readonly operands: readonly AsmOperand[];
  readonly clobberedRegisters: number;
}

/** One class serves every operation, so that the passes see a single object shape. */
export class Instruction {
  block: Block | undefined = undefined;
  imm = 0;
  size = 4;
  signed = false;
  volatile = false;
  condition: Condition = "eq";
  name = "";
  slot: Slot | undefined = undefined;
  detail: CallDetail | AsmDetail | readonly Case[] | Block | undefined = undefined;
  /** Set by a pass to stand for "replace all uses"; `IrFunction.sweep` carries it out. */
  replacement: Instruction | undefined = undefined;

  constructor(
    /** Dense within the function: passes keep their own facts in arrays indexed by it. */
    readonly id: number,
    public op: Op,
    public args: Instruction[],
    public at: Position | undefined,
  ) {}

  /** Takes over everything that tells two instructions with the same operation and arguments apart. */
  copyAttributes(from: Instruction): this {
    this.imm = from.imm;
    this.size = from.size;
    this.signed = from.signed;
    this.volatile = from.volatile;
    this.condition = from.condition;
    this.detail = from.detail;
    return this;
  }
}

/** The instruction that now stands for `value`. */
export function resolve(value: Instruction): Instruction {
  let current = value;
  while (current.replacement !== undefined) current = current.replacement;
  if (current !== value) value.replacement = current;
  return current;
}

export function isConstant({ op }: Instruction): boolean {
  return op === "const" || op === "symbol" || op === "slot" || op === "label";
}

export function isCommutative(op: Op): boolean {
  return (
    op === "add" ||
    op === "mul" ||
    op === "and" ||
    op === "or" ||
    op === "xor" ||
    op === "smulhigh" ||
    op === "umulhigh"
  );
}

export function isDivision(op: Op): boolean {
  return op === "sdiv" || op === "udiv" || op === "srem" || op === "urem";
}

const ARITHMETIC: ReadonlySet<Op> = new Set<Op>([
  "add",
  "sub",
  "mul",
  "and",
  "or",
  "xor",
  "shl",
  "shr",
  "sar",
  "sdiv",
  "udiv",
  "srem",
  "urem",
  "neg",
  "not",
  "sext",
  "zext",
  "rol",
  "smulhigh",
  "umulhigh",
  "addhigh",
  "subhigh",
  "shld",
  "shrd",
  "bsf",
  "bsr",
  "bswap",
  "compare",
  "select",
]);

/** Whether the value depends on the arguments alone. Of these, only a division can fault. */
export function isArithmetic(op: Op): boolean {
  return ARITHMETIC.has(op);
}

/** Whether the instruction must stay even if nothing uses its value. */
export function hasEffect({ op, volatile }: Instruction): boolean {
  if (op === "load") return volatile;
  return !(
    isArithmetic(op) ||
    op === "phi" ||
    op === "parameter" ||
    op === "result" ||
    op === "stacksave" ||
    op === "frameaddress"
  );
}
