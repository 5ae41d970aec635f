// Division by a constant, as multiplication by a rounded-up reciprocal (Granlund and Montgomery, 1994).

import { type Block, type Instruction, type IrFunction, isDivision, type Op } from "../ir/index.js";
import { possibleBits } from "./known-bits.js";
import type { Ranges } from "./ranges.js";
import { isPowerOfTwo, log2 } from "./simplify.js";

type Emit = (op: Op, a: Instruction, b: Instruction | number) => Instruction;
type Method = (emit: Emit, x: Instruction, divisor: number) => Instruction;

/** Tells whether it found any. */
export function expandDivisions(fn: IrFunction, ranges: Ranges): boolean {
  const isExpandable = ({ op, args }: Instruction): boolean =>
    isDivision(op) && args[1].op === "const" && args[1].imm > 1;
  // All is asked before anything changes, while every block is whole.
  const methods = new Map<Instruction, Method>();
  for (const block of fn.blocks) {
    for (const it of block.instructions) if (isExpandable(it)) methods.set(it, chooseMethod(it, block, ranges));
  }
  if (methods.size === 0) return false;
  for (const block of fn.blocks) {
    const old = block.instructions;
    block.instructions = [];
    for (const instruction of old) {
      block.instructions.push(instruction);
      const method = methods.get(instruction);
      if (method === undefined) continue;
      const { op, args, at } = instruction;
      const emit: Emit = (kind, a, b) =>
        block.append(fn.create(kind, [a, typeof b === "number" ? fn.constant(b) : b], at));
      const [x, divisor] = args;
      if (op.endsWith("div")) instruction.replacement = method(emit, x, divisor.imm);
      else if (method === nonNegativeQuotient && isPowerOfTwo(divisor.imm))
        instruction.replacement = emit("and", x, divisor.imm - 1);
      else instruction.replacement = emit("sub", x, emit("mul", method(emit, x, divisor.imm), divisor));
    }
  }
  fn.sweep();
  return true;
}

function chooseMethod({ op, args: [x, { imm: divisor }] }: Instruction, block: Block, ranges: Ranges): Method {
  if (op[0] === "u") return unsignedQuotient;
  if (isPowerOfTwo(divisor) && ranges.hasClearBits(x, divisor - 1, block)) return exactQuotient;
  return ranges.isNonNegative(x, block) ? nonNegativeQuotient : signedQuotient;
}

/** The least shift and its multiplier for which `x * multiplier >> 32 + shift` is exact for all x of `bits` bits. */
function reciprocal(divisor: number, bits: number): { multiplier: number; shift: number } {
  const d = BigInt(divisor);
  for (let shift = 0; ; shift++) {
    const power = 1n << BigInt(32 + shift);
    const multiplier = power / d + 1n;
    if ((multiplier * d - power) << BigInt(bits) <= power) return { multiplier: Number(multiplier), shift };
  }
}

/** By a power of two that leaves no remainder, so there is nothing to round. */
function exactQuotient(emit: Emit, x: Instruction, divisor: number): Instruction {
  return emit("sar", x, log2(divisor));
}

function nonNegativeQuotient(emit: Emit, x: Instruction, divisor: number): Instruction {
  return unsignedQuotient(emit, x, divisor, 31);
}

function unsignedQuotient(emit: Emit, x: Instruction, divisor: number, mostBits = 32): Instruction {
  if (isPowerOfTwo(divisor)) return emit("shr", x, log2(divisor));
  const { multiplier, shift } = reciprocal(divisor, Math.min(mostBits, 32 - Math.clz32(possibleBits(x))));
  const high = emit("umulhigh", x, multiplier);
  if (multiplier < 2 ** 32) return emit("shr", high, shift);
  // The multiplier has a 33rd bit, which adds x. Halving first keeps the sum within a word.
  return emit("shr", emit("add", emit("shr", emit("sub", x, high), 1), high), shift - 1);
}

function signedQuotient(emit: Emit, x: Instruction, divisor: number): Instruction {
  if (isPowerOfTwo(divisor)) {
    const bias = emit("shr", divisor === 2 ? x : emit("sar", x, 31), 32 - log2(divisor));
    return emit("sar", emit("add", x, bias), log2(divisor));
  }
  const { multiplier, shift } = reciprocal(divisor, 31);
  const high = emit("smulhigh", x, multiplier);
  return emit("sub", emit("sar", multiplier < 2 ** 31 ? high : emit("add", high, x), shift), emit("sar", x, 31));
}
