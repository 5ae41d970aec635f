// Arithmetic on constants, with the 64 bits and the truth values of GNU as.

import type { BinaryOperator } from "../statement.js";
import { reject } from "./rejection.js";

/** A bigint only when a number could not hold it exactly. */
export type Integer = number | bigint;

export function isInteger(value: unknown): value is Integer {
  return typeof value === "number" || typeof value === "bigint";
}

export function normalise(value: bigint): Integer {
  const wrapped = BigInt.asIntN(64, value);
  return Number.isSafeInteger(Number(wrapped)) ? Number(wrapped) : wrapped;
}

export function toInt32(value: Integer): number {
  return typeof value === "number" ? value | 0 : Number(BigInt.asIntN(32, value));
}

/** Whether `size` bytes hold the value, as a signed or an unsigned number. Addresses wrap at 32 bits. */
export function fits(value: Integer, size: number): boolean {
  if (size === 8) return true;
  if (value <= -0x100000000 || value >= 0x100000000) return false;
  return size === 4 || Math.abs(toInt32(value)) < 1 << (8 * size);
}

export function calculate(operator: BinaryOperator, left: Integer, right: Integer): Integer {
  if (typeof left === "number" && typeof right === "number" && (operator === "+" || operator === "-")) {
    const result = operator === "+" ? left + right : left - right;
    if (Number.isSafeInteger(result)) return result;
  }
  return normalise(calculateWide(operator, BigInt(left), BigInt(right)));
}

function calculateWide(operator: BinaryOperator, a: bigint, b: bigint): bigint {
  const comparison = (holds: boolean): bigint => (holds ? -1n : 0n);
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    case "/":
    case "%":
      if (b === 0n) reject("division by zero");
      return operator === "/" ? a / b : a % b;
    case "<<":
      return b < 0n || b > 63n ? 0n : a << b;
    case ">>":
      return b < 0n || b > 63n ? 0n : BigInt.asUintN(64, a) >> b;
    case "|":
      return a | b;
    case "&":
      return a & b;
    case "^":
      return a ^ b;
    case "!":
      return a | ~b;
    case "==":
      return comparison(a === b);
    case "!=":
      return comparison(a !== b);
    case "<":
      return comparison(a < b);
    case "<=":
      return comparison(a <= b);
    case ">":
      return comparison(a > b);
    case ">=":
      return comparison(a >= b);
    case "&&":
      return BigInt(a !== 0n && b !== 0n);
    case "||":
      return BigInt(a !== 0n || b !== 0n);
  }
}

/** The LEB128 form of a value, padded to at least `length` bytes. */
export function leb128(value: Integer, signed: boolean, length = 1): number[] {
  if (typeof value === "number" && value >= 0 && value < 0x40 && length <= 1) return [value];
  const bytes: number[] = [];
  let rest = signed ? BigInt(value) : BigInt.asUintN(64, BigInt(value));
  for (;;) {
    const byte = Number(rest & 0x7fn);
    rest >>= 7n;
    const complete = rest === (signed && byte & 0x40 ? -1n : 0n);
    if (complete && bytes.length + 1 >= length) return [...bytes, byte];
    bytes.push(byte | 0x80);
  }
}

/** Stores the low `size` bytes of a value, least significant first. */
export function store(bytes: Uint8Array, at: number, size: number, value: Integer): void {
  const low = toInt32(value);
  for (let i = 0; i < size && i < 4; i++) bytes[at + i] = low >> (8 * i);
  if (size > 4) store(bytes, at + 4, size - 4, BigInt(value) >> 32n);
}
