// Atomic read-modify-write operations: one locked instruction where there is one, else a compare-and-swap loop.

import type { FunctionBuilder } from "./builder.js";
import type { Instruction, Op } from "./instruction.js";
import { isWide, lowWord, type Size, type Value } from "./wide.js";

export type AtomicOp = "exchange" | "add" | "sub" | "and" | "or" | "xor" | "nand";

function locked(b: FunctionBuilder, op: Op, args: Instruction[], size: Size, signed: boolean): Value {
  const instruction = b.emit(op, args);
  instruction.size = size;
  return b.narrow(instruction, size, signed);
}

export function atomicUpdate(
  b: FunctionBuilder,
  op: AtomicOp,
  address: Instruction,
  value: Value,
  size: Size,
  signed: boolean,
): Value {
  if (size < 8 && (op === "exchange" || op === "add" || op === "sub")) {
    const operand = lowWord(op === "sub" ? b.unary("neg", value) : value);
    return locked(b, op === "exchange" ? op : "fetchadd", [address, operand], size, signed);
  }
  const [retry, done] = [b.newBlock(), b.newBlock()];
  b.place(retry);
  const old = b.load(address, size, signed, true);
  const updated =
    op === "exchange" ? value : op === "nand" ? b.unary("not", b.binary("and", old, value)) : b.binary(op, old, value);
  b.branch(b.compare("eq", atomicCompareSwap(b, address, old, updated, size, signed), old), done, retry);
  b.place(done);
  return old;
}

export function atomicCompareSwap(
  b: FunctionBuilder,
  address: Instruction,
  expected: Value,
  value: Value,
  size: Size,
  signed: boolean,
): Value {
  if (size < 8 || !isWide(value))
    return locked(b, "compareswap", [address, lowWord(expected), lowWord(value)], size, signed);
  const old = b.address(b.slot(8, 4));
  b.store(old, expected, 8);
  b.asm({
    template: "lock; cmpxchg8b (%1)",
    outputs: [{ constraint: "+A", size: 8, address: old }],
    inputs: [
      { constraint: "r", size: 4, value: address },
      { constraint: "b", size: 4, value: value.low },
      { constraint: "c", size: 4, value: value.high },
    ],
    clobbers: ["memory"],
  });
  return b.load(old, 8);
}
