// 64-bit integers as pairs of words, and their arithmetic.

import type { FunctionBuilder } from "./builder.js";
import { type BinaryOp, type Condition, Instruction, NEGATED, SWAPPED } from "./instruction.js";
import { divisionHelper } from "./wide-division.js";

export type Size = 1 | 2 | 4 | 8;

export interface Wide {
  readonly low: Instruction;
  readonly high: Instruction;
}

/** What the builder computes with: a word or a 64-bit integer. */
export type Value = Instruction | Wide;

export function wide(low: Instruction, high: Instruction): Wide {
  return { low, high };
}

export function isWide(value: Value): value is Wide {
  return !(value instanceof Instruction);
}

export function lowWord(value: Value): Instruction {
  return isWide(value) ? value.low : value;
}

export function wideBinary(b: FunctionBuilder, op: BinaryOp, x: Wide, right: Value): Value {
  if (op === "shl" || op === "shr" || op === "sar") return shift(b, op, x, lowWord(right));
  const y = b.widen(right, true) as Wide;
  switch (op) {
    case "and":
    case "or":
    case "xor":
      return wide(b.word(op, x.low, y.low), b.word(op, x.high, y.high));
    case "add":
    case "sub": {
      const high = b.word(op === "add" ? "addhigh" : "subhigh", x.low, y.low, x.high, y.high);
      return wide(b.word(op, x.low, y.low), high);
    }
    case "mul": {
      const cross = b.word("add", b.word("mul", x.low, y.high), b.word("mul", x.high, y.low));
      return wide(b.word("mul", x.low, y.low), b.word("add", b.word("umulhigh", x.low, y.low), cross));
    }
    default: {
      const divisor = y.high.op === "const" && y.high.imm === 0 && y.low.op === "const" ? y.low.imm >>> 0 : 0;
      if (divisor > 0 && (divisor & (divisor - 1)) === 0) {
        if (op === "udiv") return shift(b, "shr", x, b.constant(31 - Math.clz32(divisor)));
        if (op === "urem") return wide(b.word("and", x.low, b.constant(divisor - 1)), b.constant(0));
      }
      return b.call(b.address(divisionHelper(b, op)), [x, y], { size: 8 });
    }
  }
}

function shift(b: FunctionBuilder, op: "shl" | "shr" | "sar", x: Wide, count: Instruction): Wide {
  // Bits move from the near word into the far one. A count of 32 or more leaves only filling in the near word.
  const [near, far] = op === "shl" ? [x.low, x.high] : [x.high, x.low];
  const shifted = b.word(op, near, count);
  const joined = b.word(op === "shl" ? "shld" : "shrd", far, near, count);
  const filling = op === "sar" ? b.word("sar", near, b.constant(31)) : b.constant(0);
  const large = b.word("and", count, b.constant(32));
  const choose = (ifLarge: Instruction, ifSmall: Instruction): Instruction =>
    large.op !== "const" ? b.word("select", large, ifLarge, ifSmall) : large.imm !== 0 ? ifLarge : ifSmall;
  const [newFar, newNear] = [choose(shifted, joined), choose(filling, shifted)];
  return op === "shl" ? wide(newNear, newFar) : wide(newFar, newNear);
}

export function wideCompare(b: FunctionBuilder, condition: Condition, x: Wide, y: Wide): Instruction {
  if (condition === "eq" || condition === "ne") {
    const difference = b.word("or", b.word("xor", x.low, y.low), b.word("xor", x.high, y.high));
    return b.compare(condition, difference, b.constant(0));
  }
  const unsigned = condition.endsWith("u") ? condition : (`${condition}u` as Condition);
  const strict = condition[1] === "t" ? condition : NEGATED[SWAPPED[condition]];
  const byLow = b.compare(unsigned, x.low, y.low);
  const byHigh = b.compare(strict, x.high, y.high);
  return b.word("select", b.compare("eq", x.high, y.high), byLow, byHigh);
}
