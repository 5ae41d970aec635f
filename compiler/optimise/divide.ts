// Division by a constant, as multiplication by a rounded-up reciprocal (Granlund and Montgomery, 1994).

import { type Instruction, type IrFunction, isDivision, type Op } from "../ir/index.js";
import { possibleBits } from "./known-bits.js";
import { isPowerOfTwo, log2 } from "./simplify.js";

type Emit = (op: Op, a: Instruction, b: Instruction | number) => Instruction;

/** Tells whether it found any. */
export function expandDivisions(fn: IrFunction): boolean {
  const isExpandable = ({ op, args }: Instruction): boolean =>
    isDivision(op) && args[1].op === "const" && args[1].imm > 1;
  let changed = false;
  for (const block of fn.blocks) {
    const old = block.instructions;
    if (!old.some(isExpandable)) continue;
    changed = true;
    block.instructions = [];
    for (const instruction of old) {
      block.instructions.push(instruction);
      if (!isExpandable(instruction)) continue;
      const { op, args, at } = instruction;
      const emit: Emit = (kind, a, b) =>
        block.append(fn.create(kind, [a, typeof b === "number" ? fn.constant(b) : b], at));
      const quotient = (op[0] === "s" ? signedQuotient : unsignedQuotient)(emit, args[0], args[1].imm);
      instruction.replacement = op.endsWith("div") ? quotient : emit("sub", args[0], emit("mul", quotient, args[1]));
    }
  }
  if (changed) fn.sweep();
  return changed;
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

function unsignedQuotient(emit: Emit, x: Instruction, divisor: number): Instruction {
  if (isPowerOfTwo(divisor)) return emit("shr", x, log2(divisor));
  const { multiplier, shift } = reciprocal(divisor, 32 - Math.clz32(possibleBits(x)));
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
