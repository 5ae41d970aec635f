// The six arithmetic flags in generated code, computed only when something reads them.
//
// Three values stand for the flags: operands `a` and `b`, and a recipe.
//
//   bits 0-11   flags that are given outright, in their EFLAGS positions
//   bits 12-23  which of the others are derived from a and b; the rest are clear
//   bits 24-28  how far a and b were shifted left to put their sign in bit 31
//   bit 29      whether the result is a - b; otherwise it is a
//
// CF, OF and AF derive as for a - b. That covers addition too: x + y = r carries and overflows exactly when r - y does.
//
// In a region, setting the flags is up to three assignments to locals, which the WebAssembly compiler deletes if they
// are overwritten before an exit or a use. Where the recipe is known at translation time, a condition is one comparison.

import { ARITHMETIC_FLAGS, Flag } from "../memory/index.js";
import { Scratch, scratch, setScratch } from "./abi.js";
import {
  and,
  anyOf,
  type Code,
  eq,
  eqz,
  leS,
  leU,
  ltS,
  ltU,
  or,
  popcnt,
  select,
  shl,
  shrU,
  sub,
  xor,
} from "./wasm/code.js";

const { CF, PF, AF, ZF, SF, OF } = Flag;
const RESULT_FLAGS = ZF | SF | PF;
const DERIVED_SHIFT = 12;
const WIDTH_SHIFT = 24;
const SUBTRACT = 1 << 29;

/** What is known of the recipe at translation time. */
export interface Shape {
  readonly derived: number;
  /** The flags that may be given outright. */
  readonly given: number;
  readonly shift: number;
  readonly subtract: boolean;
}

export function sameShape(x: Shape, y: Shape): boolean {
  return x.derived === y.derived && x.given === y.given && x.shift === y.shift && x.subtract === y.subtract;
}

/** A recipe, but for the flags that it gives outright. */
export const recipeOf = ({ derived, shift, subtract }: Shape): number =>
  (derived << DERIVED_SHIFT) | (shift << WIDTH_SHIFT) | (subtract ? SUBTRACT : 0);

/** What a 32-bit `cmp` leaves. */
export const COMPARED: Shape = { derived: ARITHMETIC_FLAGS, given: 0, shift: 0, subtract: true };

/** The three values. They are numbered after the general registers, and are cached with them. */
export const FlagSlot = { RECIPE: 8, A: 9, B: 10 } as const;

export const flagHome = (slot: number): number => Scratch.FLAG_RECIPE + 4 * (slot - FlagSlot.RECIPE);

export interface FlagStore {
  read(slot: number): Code;
  write(slot: number, value: Code): Code;
  /** The value no longer matters. */
  discard(slot: number): Code;
}

export const FLAGS_AT_HOME: FlagStore = {
  read: (slot) => scratch(flagHome(slot)),
  write: (slot, value) => setScratch(flagHome(slot), value),
  discard: () => [],
};

const needsB = ({ derived, subtract }: Shape): boolean => subtract || (derived & ~RESULT_FLAGS) !== 0;

const position = (flag: number): number => 31 - Math.clz32(flag);

/** Moves a value of 0 or 1 to the place of `flag`. */
export const asFlag = (bit: Code, flag: number): Code => shl(bit, position(flag));

export class Flags {
  /** Undefined where paths with different recipes meet. */
  shape: Shape | undefined;

  constructor(private readonly store: FlagStore) {}

  private get recipe(): Code {
    return this.store.read(FlagSlot.RECIPE);
  }

  private get a(): Code {
    return this.store.read(FlagSlot.A);
  }

  private get b(): Code {
    return this.store.read(FlagSlot.B);
  }

  /** The flags of `left - right`. With `keepCarry`, as for `dec`. */
  ofDifference(left: Code, right: Code, size: number, keepCarry = false): Code {
    return this.ofArithmetic(left, right, size, true, keepCarry);
  }

  /** The flags of an addition of `addend` that gave `sum`. With `keepCarry`, as for `inc`. */
  ofSum(sum: Code, addend: Code, size: number, keepCarry = false): Code {
    return this.ofArithmetic(sum, addend, size, false, keepCarry);
  }

  /** ZF, SF and PF follow `value`. Of the others, those in `given` are as in `bits`, and the rest are clear. */
  ofResult(value: Code, size: number, given = 0, bits: Code = 0): Code {
    return this.assign({ derived: RESULT_FLAGS, given, shift: 32 - 8 * size, subtract: false }, bits, value, 0);
  }

  /** All six as in an EFLAGS value. */
  ofWord(eflags: Code): Code {
    const shape = { derived: 0, given: ARITHMETIC_FLAGS, shift: 0, subtract: false };
    return this.assign(shape, and(eflags, ARITHMETIC_FLAGS), 0, 0);
  }

  /** Sets the flags in `mask` as in `bits`, and keeps the others. */
  replace(mask: number, bits: Code): Code {
    const { shape } = this;
    this.shape = shape && { ...shape, derived: shape.derived & ~mask, given: shape.given | mask };
    return this.store.write(FlagSlot.RECIPE, or(and(this.recipe, ~(mask | (mask << DERIVED_SHIFT))), bits));
  }

  /** One flag, as 0 or 1. */
  bit(flag: number): Code {
    const { shape } = this;
    if (shape && shape.derived & flag) return this.derive(flag);
    if (shape && !(shape.given & flag)) return 0;
    const given = shrU(this.recipe, position(flag));
    return and(shape ? given : or(given, and(shrU(this.recipe, position(flag) + DERIVED_SHIFT), this.derive(flag))), 1);
  }

  /** All six, in their EFLAGS positions. */
  word(): Code {
    const { shape, recipe } = this;
    const wanted = [CF, PF, AF, ZF, SF, OF].filter((flag) => !shape || shape.derived & flag);
    const derived = anyOf(...wanted.map((flag) => asFlag(this.derive(flag), flag)));
    if (shape) return anyOf(derived, shape.given && and(recipe, shape.given));
    return and(or(recipe, and(derived, shrU(recipe, DERIVED_SHIFT))), ARITHMETIC_FLAGS);
  }

  /** A condition by its number in the instruction encoding, as 0 or 1. */
  condition(number: number): Code {
    const test = this.evenCondition(number >> 1);
    return number & 1 ? eqz(test) : test;
  }

  private evenCondition(pair: number): Code {
    const { shape } = this;
    const compared = shape?.subtract && shape.derived === ARITHMETIC_FLAGS;
    const tested = shape?.derived === RESULT_FLAGS && shape.given === 0;
    const less = (): Code => xor(this.bit(SF), this.bit(OF));
    if (pair === 3) return compared ? leU(this.a, this.b) : or(this.bit(ZF), this.bit(CF));
    if (pair === 6) return compared ? ltS(this.a, this.b) : less();
    if (pair === 7) return compared ? leS(this.a, this.b) : tested ? leS(this.a, 0) : or(this.bit(ZF), less());
    return this.bit([OF, CF, ZF, 0, SF, PF][pair]);
  }

  private derive(flag: number): Code {
    const { shape, a } = this;
    const recipe = shape ? 0 : this.recipe;
    const b = !shape || needsB(shape) ? this.b : 0;
    const difference = sub(a, b);
    const shift = shape ? shape.shift : shrU(recipe, WIDTH_SHIFT);
    const value = shape ? (shape.subtract ? difference : a) : select(and(recipe, SUBTRACT), difference, a);
    switch (flag) {
      case CF:
        return ltU(a, b);
      case ZF:
        return shape?.subtract ? eq(a, b) : eqz(value);
      case SF:
        return ltS(value, 0);
      case PF:
        return xor(and(popcnt(and(shrU(value, shift), 0xff)), 1), 1);
      case AF:
        return and(shrU(shrU(xor(xor(a, b), difference), shift), 4), 1);
      default:
        return ltS(and(xor(a, b), xor(a, difference)), 0);
    }
  }

  private ofArithmetic(a: Code, b: Code, size: number, subtract: boolean, keepCarry: boolean): Code {
    const given = keepCarry ? CF : 0;
    const shape = { derived: ARITHMETIC_FLAGS & ~given, given, shift: 32 - 8 * size, subtract };
    return this.assign(shape, keepCarry ? this.bit(CF) : 0, a, b);
  }

  /** `bits` may read the old flags; `a` and `b` may not. */
  private assign(shape: Shape, bits: Code, a: Code, b: Code): Code {
    const { derived, shift } = shape;
    this.shape = shape;
    const { store } = this;
    return [
      store.write(FlagSlot.RECIPE, or(bits, recipeOf(shape))),
      derived === 0 ? store.discard(FlagSlot.A) : store.write(FlagSlot.A, shl(a, shift)),
      needsB(shape) ? store.write(FlagSlot.B, shl(b, shift)) : store.discard(FlagSlot.B),
    ];
  }
}
