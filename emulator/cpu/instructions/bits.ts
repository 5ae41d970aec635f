// Shifts, rotations, bit tests and bit scans.

import type { Instruction } from "../../../formats/i386/index.js";
import { Flag } from "../../memory/index.js";
import type { Core } from "../core.js";
import { carry, setFlags, setResult, signExtend, topBit } from "../flags.js";
import type { Handlers } from "./handler.js";

const { CF, ZF, OF } = Flag;

/** Gives the result for a count of 1 to 31, and sets the flags. `fill` is the second operand of a double shift. */
type Shift = (state: Int32Array, value: number, count: number, size: number, fill: number) => number;

/** A count of 0 changes no flag, but the operand is still written. */
function shift(core: Core, { a, b, c }: Instruction, operation: Shift): void {
  const double = c.kind !== "none";
  const count = core.get(double ? c : b) & 31;
  const value = core.getForUpdate(a);
  core.set(a, count === 0 ? value : operation(core.state, value, count, a.size, double ? core.get(b) : 0));
}

export const shiftLeft: Shift = (state, value, count, size, fill) => {
  // The top 32 bits of the operand followed by the fill.
  const joined = size === 4 ? value : (value << (32 - 8 * size)) | fill;
  const result = size === 4 ? (value << count) | (fill >>> (32 - count)) : (joined << count) >> (32 - 8 * size);
  const out = (joined >>> (32 - count)) & 1;
  return setResult(state, result, size, out | ((topBit(result, size) ^ out) * OF));
};

export const shiftRight: Shift = (state, value, count, size) =>
  setResult(state, value >>> count, size, ((value >>> (count - 1)) & 1) | (topBit(value, size) * OF));

export const shiftRightSigned: Shift = (state, value, count, size) => {
  const signed = signExtend(value, size);
  return setResult(state, signed >> count, size, (signed >> (count - 1)) & 1);
};

const shiftRightDouble: Shift = (state, value, count, size, fill) => {
  const joined = size === 4 ? value : value | (fill << 16);
  const result = (joined >>> count) | (size === 4 ? fill << (32 - count) : 0);
  return setResult(state, result, size, ((joined >>> (count - 1)) & 1) | (topBit(result ^ value, size) * OF));
};

function rotatedLeft(state: Int32Array, result: number, size: number, out: number): number {
  setFlags(state, CF | OF, out | ((topBit(result, size) ^ out) * OF));
  return result;
}

function rotatedRight(state: Int32Array, result: number, size: number, out: number): number {
  setFlags(state, CF | OF, out | (topBit(result ^ (result << 1), size) * OF));
  return result;
}

const rotateLeft: Shift = (state, value, count, size) => {
  const distance = count & (8 * size - 1);
  const result = (value << distance) | (value >>> (8 * size - distance));
  return rotatedLeft(state, result, size, result & 1);
};

const rotateRight: Shift = (state, value, count, size) => {
  const distance = count & (8 * size - 1);
  const result = (value >>> distance) | (value << (8 * size - distance));
  return rotatedRight(state, result, size, topBit(result, size));
};

const rotateCarryLeft: Shift = (state, value, count, size) => {
  let out = carry(state);
  for (let i = 0; i < count; i++) [value, out] = [(value << 1) | out, topBit(value, size)];
  return rotatedLeft(state, value, size, out);
};

const rotateCarryRight: Shift = (state, value, count, size) => {
  let out = carry(state);
  for (let i = 0; i < count; i++) [value, out] = [(value >>> 1) | (out << (8 * size - 1)), value & 1];
  return rotatedRight(state, value, size, out);
};

/** Copies a bit to CF and may change it. A bit number in a register reaches beyond a memory operand, either way. */
function testBit(core: Core, { a, b }: Instruction, change?: (value: number, mask: number) => number): void {
  const { size, segment } = a;
  const number = core.get(b);
  const mask = 1 << (number & (8 * size - 1));
  let value: number;
  if (a.kind === "memory") {
    const beyond = b.kind === "register" ? (signExtend(number, size) >> 3) & -size : 0;
    const offset = (core.offset(a) + beyond) & core.addressMask;
    value = change ? core.readForUpdate(segment, offset, size) : core.read(segment, offset, size);
    if (change) core.write(segment, offset, size, change(value, mask));
  } else {
    value = core.get(a);
    if (change) core.set(a, change(value, mask));
  }
  setFlags(core.state, CF, value & mask ? CF : 0);
}

const withBit = (value: number, mask: number): number => value | mask;
const withoutBit = (value: number, mask: number): number => value & ~mask;
const flipped = (value: number, mask: number): number => value ^ mask;

function scan(core: Core, { a, b }: Instruction, lowest: boolean): void {
  const value = core.get(b);
  if (value !== 0) core.set(a, 31 - Math.clz32(lowest ? value & -value : value));
  setFlags(core.state, ZF, value === 0 ? ZF : 0);
}

export const bits = {
  shl: (core, instruction) => shift(core, instruction, shiftLeft),
  shr: (core, instruction) => shift(core, instruction, shiftRight),
  sar: (core, instruction) => shift(core, instruction, shiftRightSigned),
  shld: (core, instruction) => shift(core, instruction, shiftLeft),
  shrd: (core, instruction) => shift(core, instruction, shiftRightDouble),
  rol: (core, instruction) => shift(core, instruction, rotateLeft),
  ror: (core, instruction) => shift(core, instruction, rotateRight),
  rcl: (core, instruction) => shift(core, instruction, rotateCarryLeft),
  rcr: (core, instruction) => shift(core, instruction, rotateCarryRight),
  bt: (core, instruction) => testBit(core, instruction),
  bts: (core, instruction) => testBit(core, instruction, withBit),
  btr: (core, instruction) => testBit(core, instruction, withoutBit),
  btc: (core, instruction) => testBit(core, instruction, flipped),
  bsf: (core, instruction) => scan(core, instruction, true),
  bsr: (core, instruction) => scan(core, instruction, false),
} satisfies Handlers;
