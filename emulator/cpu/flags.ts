// Status flags. They are computed at once and kept in the EFLAGS word, which is the only form that both engines share.
//
// A value of 1 or 2 bytes is zero-extended and a value of 4 is an int32. Results may come back with bits above their
// size, which are dropped when they are stored.
//
// Flags that the manual leaves undefined have fixed values, the same in both engines:
//   logic, shifts, multiplication   AF is 0; SF, ZF and PF describe the result, or its low half
//   shifts and rotations            OF follows the rule for a count of 1, whatever the count
//   division, bit tests and scans   unchanged

import { ARITHMETIC_FLAGS, Flag, Word } from "../memory/index.js";

const { CF, PF, AF, ZF, SF, OF } = Flag;
const { EFLAGS } = Word;

export function signExtend(value: number, size: number): number {
  const unused = 32 - 8 * size;
  return (value << unused) >> unused;
}

export function truncate(value: number, size: number): number {
  return value & (-1 >>> (32 - 8 * size));
}

/** The number that an operand stands for. */
export function widen(value: number, size: number, signed: boolean): number {
  return signed ? signExtend(value, size) : value >>> 0;
}

/** The sign bit, as 0 or 1. */
export function topBit(value: number, size: number): number {
  return (value >>> (8 * size - 1)) & 1;
}

export function carry(state: Int32Array): number {
  return state[EFLAGS] & CF;
}

export function setFlags(state: Int32Array, changed: number, values: number): void {
  state[EFLAGS] = (state[EFLAGS] & ~changed) | (values & changed);
}

/** Bit n says whether the four-bit number n has even parity. */
const EVEN_PARITY = 0x9669;

/** Sets SF, ZF and PF from `result`, and the other status flags to `others`. */
export function setResult(state: Int32Array, result: number, size: number, others: number): number {
  const aligned = result << (32 - 8 * size);
  const parity = ((EVEN_PARITY >> ((result ^ (result >> 4)) & 15)) & 1) * PF;
  const flags = others | parity | ((aligned >>> 24) & SF) | (aligned === 0 ? ZF : 0);
  state[EFLAGS] = (state[EFLAGS] & ~ARITHMETIC_FLAGS) | flags;
  return result;
}

/** CF, AF and OF, from the carry (or borrow) out of every bit of a sum. */
function carryFlags(carries: number, size: number): number {
  const aligned = carries << (32 - 8 * size);
  return (aligned >>> 31) | ((carries << 1) & AF) | (((aligned ^ (aligned << 1)) >>> 20) & OF);
}

export function add(state: Int32Array, x: number, y: number, carryIn: number, size: number): number {
  const sum = (x + y + carryIn) | 0;
  return setResult(state, sum, size, carryFlags((x & y) | ((x | y) & ~sum), size));
}

export function subtract(state: Int32Array, x: number, y: number, borrowIn: number, size: number): number {
  const difference = (x - y - borrowIn) | 0;
  return setResult(state, difference, size, carryFlags((~x & y) | ((~x | y) & difference), size));
}

/** `inc` and `dec`, which leave CF alone. */
export function countBy(operation: typeof add, state: Int32Array, value: number, size: number): number {
  const kept = carry(state);
  const result = operation(state, value, 1, 0, size);
  setFlags(state, CF, kept);
  return result;
}

/** The low half of a product of signed or unsigned numbers. CF and OF say that it is not the whole. */
export function multiply(state: Int32Array, x: number, y: number, size: number, signed = true): number {
  const low = truncate(Math.imul(x, y), size);
  return setResult(state, low, size, x * y === widen(low, size, signed) ? 0 : CF | OF);
}

/** The flags of which any makes a pair of conditions true. CF stands in for "SF differs from OF" in the last two. */
const CONDITION_FLAGS = [OF, CF, ZF, CF | ZF, SF, PF, CF, CF | ZF];
const FIRST_SIGNED_CONDITION = 12;

/** Whether the condition of a `jcc`, `setcc` or `cmovcc` holds. */
export function holds(state: Int32Array, condition: number): boolean {
  let flags = state[EFLAGS];
  if (condition >= FIRST_SIGNED_CONDITION) flags = (flags & ZF) | (((flags >> 7) ^ (flags >> 11)) & CF);
  return ((flags & CONDITION_FLAGS[condition >> 1]) === 0) === ((condition & 1) === 1);
}

/** Loads the bits of EFLAGS that `popf` and `iret` may change at the current privilege level. */
export function loadFlags(state: Int32Array, value: number, size: number): void {
  let changed = ARITHMETIC_FLAGS | Flag.TF | Flag.DF | Flag.NT | Flag.AC | Flag.ID;
  if (state[Word.CPL] === 0) changed |= Flag.IOPL;
  if (hasIoPrivilege(state)) changed |= Flag.IF;
  setFlags(state, truncate(changed, size), value);
}

export function hasIoPrivilege(state: Int32Array): boolean {
  return state[Word.CPL] <= (state[EFLAGS] & Flag.IOPL) >> 12;
}
