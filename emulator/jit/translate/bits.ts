// Shifts, rotations and single bits. Flags that Intel leaves undefined are the interpreter's.

import type { Operand } from "../../../formats/i386/index.js";
import { Flag } from "../../memory/index.js";
import { asFlag } from "../flags.js";
import {
  and,
  type Code,
  clz,
  ctz,
  eqz,
  or,
  rotl,
  rotr,
  select,
  shl,
  shrS,
  shrU,
  signExtend,
  sub,
  xor,
} from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { only, only32, type Rule, type Rules, type Translation } from "./rule.js";

const { CF, ZF, OF } = Flag;

const bitOf = (value: Code, position: Code): Code => and(shrU(value, position), 1);

/** Gives the result of a shift by 1 to 31 places, and sets the flags. */
type Shifter = (e: Emitter, value: Code, count: Code, size: number, incoming: Code) => Code;

function setShiftFlags(e: Emitter, value: Code, size: number, carry: Code, overflow: Code): Code {
  e.emit(e.flags.ofResult(value, size, CF | OF, or(carry, asFlag(overflow, OF))));
  return value;
}

const left: Shifter = (e, value, count, size, incoming) => {
  const shifted = e.hold(or(shl(value, count), incoming === 0 ? 0 : shrU(incoming, sub(32, count))));
  const carry = bitOf(shl(value, sub(count, 1)), 8 * size - 1);
  return setShiftFlags(e, shifted, size, carry, xor(bitOf(shifted, 8 * size - 1), carry));
};

const right: Shifter = (e, value, count, size, incoming) => {
  const shifted = e.hold(or(shrU(value, count), incoming === 0 ? 0 : shl(incoming, sub(32, count))));
  return setShiftFlags(e, shifted, size, bitOf(value, sub(count, 1)), bitOf(xor(value, shifted), 8 * size - 1));
};

const signedRight: Shifter = (e, value, count, size) => {
  const extended = signExtend(value, size);
  return setShiftFlags(e, e.hold(shrS(extended, count)), size, bitOf(extended, sub(count, 1)), 0);
};

function rotation(leftward: boolean): Shifter {
  return (e, value, count, size) => {
    // A narrow value is repeated across the word, which then rotates as it would.
    const half = size === 1 ? or(value, shl(value, 8)) : value;
    const rotated = e.hold((leftward ? rotl : rotr)(size === 4 ? value : or(half, shl(half, 16)), count));
    const [top, other] = [bitOf(rotated, 31), bitOf(rotated, leftward ? 0 : 30)];
    e.emit(e.flags.replace(CF | OF, or(leftward ? other : top, asFlag(xor(top, other), OF))));
    return rotated;
  };
}

/** A count of zero changes nothing, not even the flags. */
function shift(shifter: Shifter): Translation {
  return (e, { a, b, c }) => {
    const isDouble = c.kind !== "none";
    const count = e.hold(and(e.read(isDouble ? c : b), 31));
    const incoming = isDouble ? e.read(b) : 0;
    const place = e.place(a, true);
    if (count === 0) return;
    const apply = (): void => place.put(shifter(e, e.hold(place.value), count, a.size, incoming));
    if (typeof count === "number") apply();
    else {
      e.when(count, apply);
      e.flags.shape = undefined;
    }
  };
}

/** With memory, a register's bit number reaches beyond the operand; that form is left to the interpreter. */
function bitTest(change?: (value: Code, mask: Code) => Code): Rule {
  const inOperand = (a: Operand, b: Operand): boolean => a.kind === "register" || b.kind === "immediate";
  return only(
    ({ a, b }) => inOperand(a, b),
    (e, { a, b }) => {
      const position = e.hold(and(e.read(b), 8 * a.size - 1));
      const place = e.place(a, change !== undefined);
      const value = e.hold(place.value);
      e.emit(e.flags.replace(CF, bitOf(value, position)));
      if (change) place.put(change(value, shl(1, position)));
    },
  );
}

function bitScan(find: (value: Code) => Code): Translation {
  return (e, { a, b }) => {
    const value = e.read(b);
    const place = e.place(a, true);
    e.emit(e.flags.replace(ZF, asFlag(eqz(value), ZF)));
    place.put(select(value, find(value), place.value));
  };
}

export const bits: Rules = {
  shl: shift(left),
  shr: shift(right),
  sar: shift(signedRight),
  rol: shift(rotation(true)),
  ror: shift(rotation(false)),
  shld: only32(shift(left)),
  shrd: only32(shift(right)),
  bt: bitTest(),
  bts: bitTest(or),
  btr: bitTest((value, mask) => and(value, xor(mask, -1))),
  btc: bitTest(xor),
  bsf: bitScan(ctz),
  bsr: bitScan((value) => xor(clz(value), 31)),
  bswap: only32((e, { a }) => {
    const value = e.read(a);
    e.place(a, true).put(or(rotr(and(value, 0x00ff00ff), 8), rotl(and(value, ~0x00ff00ff), 8)));
  }),
};
