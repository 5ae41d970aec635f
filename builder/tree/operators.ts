// C's binary operators on whole numbers, which the shell's arithmetic and Perl both have.

import { fail } from "../../formats/source/index.js";

type Operation = (left: number, right: number) => number | boolean;

const divisor = (value: number): number => value || fail("arithmetic", "division by zero");
const bitwise =
  (operation: (left: bigint, right: bigint) => bigint): Operation =>
  (left, right) =>
    Number(BigInt.asIntN(64, operation(BigInt(Math.trunc(left)), BigInt(Math.trunc(right)))));

/** From the loosest binding to the tightest. */
const LEVELS: readonly Readonly<Record<string, Operation>>[] = [
  { "||": (a, b) => a !== 0 || b !== 0 },
  { "&&": (a, b) => a !== 0 && b !== 0 },
  { "|": bitwise((a, b) => a | b) },
  { "^": bitwise((a, b) => a ^ b) },
  { "&": bitwise((a, b) => a & b) },
  { "==": (a, b) => a === b, "!=": (a, b) => a !== b },
  { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b },
  { "<<": bitwise((a, b) => a << (b & 63n)), ">>": bitwise((a, b) => a >> (b & 63n)) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / divisor(b), "%": (a, b) => a % divisor(b) },
];

/** Higher binds tighter; -1 for what is no operator. */
export function precedenceOf(operator: string): number {
  return LEVELS.findIndex((level) => Object.hasOwn(level, operator));
}

export function operate(operator: string, left: number, right: number): number {
  if (!Number.isFinite(left + right)) fail("arithmetic", "a number is too large");
  return Number(LEVELS[precedenceOf(operator)][operator](left, right));
}
