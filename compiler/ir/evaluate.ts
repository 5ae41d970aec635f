// What each arithmetic operation gives for constant arguments.

import type { IrFunction } from "./function.js";
import type { Condition, Instruction } from "./instruction.js";

export function holds(condition: Condition, a: number, b: number): boolean {
  switch (condition) {
    case "eq":
      return a === b;
    case "ne":
      return a !== b;
    case "lt":
      return a < b;
    case "le":
      return a <= b;
    case "gt":
      return a > b;
    case "ge":
      return a >= b;
    case "ltu":
      return a >>> 0 < b >>> 0;
    case "leu":
      return a >>> 0 <= b >>> 0;
    case "gtu":
      return a >>> 0 > b >>> 0;
    case "geu":
      return a >>> 0 >= b >>> 0;
  }
}

export function extendConstant(value: number, size: number, signed: boolean): number {
  const spare = 32 - 8 * size;
  return signed ? (value << spare) >> spare : ((value << spare) >>> spare) | 0;
}

/** The constant that the instruction computes, if its arguments settle that. A division that faults is left to fault. */
export function evaluate(fn: IrFunction, instruction: Instruction): Instruction | undefined {
  const { op, args } = instruction;
  if (args.length === 0) return undefined;
  const first = args[0];
  if ((op === "add" || op === "sub") && args[1].op === "const") {
    if (args[1].imm === 0) return first;
    const offset = op === "add" ? first.imm + args[1].imm : first.imm - args[1].imm;
    if (first.op === "symbol" || first.op === "slot") return fn.address(first.slot ?? first.name, offset);
  }
  for (const argument of args) if (argument.op !== "const") return undefined;
  const value = compute(instruction, first.imm, args.length > 1 ? args[1].imm : 0);
  return value === undefined ? undefined : fn.constant(value);
}

function compute({ op, args, size, condition }: Instruction, a: number, b: number): number | undefined {
  const faults = b === 0 || (b === -1 && a === -0x80000000);
  switch (op) {
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "mul":
      return Math.imul(a, b);
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "shl":
      return a << b;
    case "shr":
      return a >>> b;
    case "sar":
      return a >> b;
    case "rol":
      return (a << b) | (a >>> -b);
    case "sdiv":
      return faults ? undefined : a / b;
    case "srem":
      return faults ? undefined : a % b;
    case "udiv":
      return b === 0 ? undefined : (a >>> 0) / (b >>> 0);
    case "urem":
      return b === 0 ? undefined : (a >>> 0) % (b >>> 0);
    case "neg":
      return -a;
    case "not":
      return ~a;
    case "sext":
      return extendConstant(a, size, true);
    case "zext":
      return extendConstant(a, size, false);
    case "smulhigh":
      return Number((BigInt(a) * BigInt(b)) >> 32n);
    case "umulhigh":
      return Number((BigInt(a >>> 0) * BigInt(b >>> 0)) >> 32n);
    case "addhigh":
      return args[2].imm + args[3].imm + Number((a >>> 0) + (b >>> 0) > 0xffffffff);
    case "subhigh":
      return args[2].imm - args[3].imm - Number(a >>> 0 < b >>> 0);
    case "shld":
      return (a << args[2].imm) | ((b >>> 1) >>> ~args[2].imm);
    case "shrd":
      return (a >>> args[2].imm) | ((b << 1) << ~args[2].imm);
    case "bsf":
      return 31 - Math.clz32(a & -a);
    case "bsr":
      return 31 - Math.clz32(a);
    case "bswap":
      return (a << 24) | ((a & 0xff00) << 8) | ((a >>> 8) & 0xff00) | (a >>> 24);
    case "compare":
      return Number(holds(condition, a, b));
    case "select":
      return a !== 0 ? b : args[2].imm;
    default:
      return undefined;
  }
}
