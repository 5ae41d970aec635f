// The bit-counting builtins, in terms of what an i686 has.

import type { FunctionBuilder } from "./builder.js";
import type { Instruction } from "./instruction.js";
import { isWide, type Value, wide } from "./wide.js";

export type BitOp = "clz" | "ctz" | "ffs" | "clrsb" | "popcount" | "parity" | "bswap";

export function bitOperation(b: FunctionBuilder, op: BitOp, x: Value): Value {
  const count = (of: BitOp, value: Value): Instruction => bitOperation(b, of, value) as Instruction;
  switch (op) {
    case "bswap":
      return isWide(x) ? wide(b.word("bswap", x.high), b.word("bswap", x.low)) : b.word("bswap", x);
    case "clz":
      if (!isWide(x)) return b.word("xor", b.word("bsr", x), b.constant(31));
      return b.word("select", x.high, count(op, x.high), b.offset(count(op, x.low), 32));
    case "ctz":
      if (!isWide(x)) return b.word("bsf", x);
      return b.word("select", x.low, count(op, x.low), b.offset(count(op, x.high), 32));
    case "ffs":
      return b.word("select", b.isTrue(x), b.offset(count("ctz", x), 1), b.constant(0));
    case "clrsb": {
      const changes = b.binary("xor", x, b.binary("shl", x, b.constant(1)));
      return count("clz", b.binary("or", changes, b.constant(1)));
    }
    case "parity":
      return b.word("and", count("popcount", x), b.constant(1));
    case "popcount":
      return isWide(x) ? b.word("add", count(op, x.low), count(op, x.high)) : populationCount(b, x);
  }
}

/** Sums neighbouring fields of 1, 2 and 4 bits; the multiplication then sums the bytes into the top one. */
function populationCount(b: FunctionBuilder, word: Instruction): Instruction {
  let sums = word;
  for (const [width, bits] of [
    [1, 0x55555555],
    [2, 0x33333333],
    [4, 0x0f0f0f0f],
  ]) {
    const mask = b.constant(bits);
    sums = b.word("add", b.word("and", sums, mask), b.word("and", b.word("shr", sums, b.constant(width)), mask));
  }
  return b.word("shr", b.word("mul", sums, b.constant(0x01010101)), b.constant(24));
}
