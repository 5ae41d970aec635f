// Arithmetic on constants, as the target does it.

import type { BitOp } from "../ir/index.js";
import type { ArithmeticOperator, ComparisonOperator } from "../parse/syntax.js";
import { isBool, type Type } from "./types.js";

/** The value that an integer or pointer type keeps of `value`. */
export function wrap(value: bigint, type: Type): bigint {
  if (type.kind !== "integer") return BigInt.asUintN(32, value);
  if (isBool(type)) return value === 0n ? 0n : 1n;
  return type.signed ? BigInt.asIntN(type.size * 8, value) : BigInt.asUintN(type.size * 8, value);
}

/** The exact result, for the caller to wrap; undefined where there is none. */
export function foldInteger(operator: ArithmeticOperator, a: bigint, b: bigint): bigint | undefined {
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    case "/":
      return b === 0n ? undefined : a / b;
    case "%":
      return b === 0n ? undefined : a % b;
    case "&":
      return a & b;
    case "|":
      return a | b;
    case "^":
      return a ^ b;
    case "<<":
      return b < 0n ? undefined : a << (b > 64n ? 64n : b);
    case ">>":
      return b < 0n ? undefined : a >> b;
  }
}

/** `operator` is one of the four that take floating operands. */
export function foldReal(operator: ArithmeticOperator, a: number, b: number): number {
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  return operator === "*" ? a * b : a / b;
}

export function foldComparison(operator: ComparisonOperator, a: bigint | number, b: bigint | number): boolean {
  switch (operator) {
    case "<":
      return a < b;
    case ">":
      return a > b;
    case "<=":
      return a <= b;
    case ">=":
      return a >= b;
    case "==":
      return a === b;
    case "!=":
      return a !== b;
  }
}

/** `__builtin_clz` and its kin, on a value `width` bits wide. */
export function foldBits(operation: BitOp, value: bigint, width: number): bigint | number {
  const digits = BigInt.asUintN(width, value).toString(2).padStart(width, "0");
  const run = (pattern: RegExp): number => pattern.exec(digits)?.[0].length ?? 0;
  switch (operation) {
    case "clz":
      return run(/^0*/);
    case "ctz":
      return run(/0*$/);
    case "ffs":
      return run(/10*$/);
    case "clrsb":
      return run(/^(0+|1+)/) - 1;
    case "popcount":
      return digits.replaceAll("0", "").length;
    case "parity":
      return digits.replaceAll("0", "").length % 2;
    case "bswap":
      return BigInt(`0b${digits.match(/.{8}/g)?.reverse().join("")}`);
  }
}
