// Addition, subtraction, logic, multiplication and division. Flags that Intel leaves undefined are the interpreter's.

import { Flag, Word } from "../../memory/index.js";
import { asFlag } from "../flags.js";
import {
  add,
  and,
  anyOf,
  block,
  branch,
  type Code,
  divS,
  divU,
  eqz,
  geU,
  leU,
  mul,
  ne,
  or,
  rarely,
  set,
  shrS,
  shrU,
  signExtend,
  sub,
  truncate,
  wide,
  xor,
} from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { only32, type Rules, type Translation } from "./rule.js";

const { EAX, EDX } = Word;
const { CF, AF, OF } = Flag;

/** Gives the result and sets the flags. Both operands are held. */
type Operator = (e: Emitter, left: Code, right: Code, size: number) => Code;

const plus: Operator = (e, left, right, size) => {
  const sum = e.hold(add(left, right));
  e.emit(e.flags.ofSum(sum, right, size));
  return sum;
};

const minus: Operator = (e, left, right, size) => {
  e.emit(e.flags.ofDifference(left, right, size));
  return sub(left, right);
};

function logic(operate: (left: Code, right: Code) => Code): Operator {
  return (e, left, right, size) => {
    const value = e.hold(operate(left, right));
    e.emit(e.flags.ofResult(value, size));
    return value;
  };
}

/** `adc` and `sbb`. A difference x - y - c = r carries and overflows as the sum r + y + c = x does. */
function withCarry(subtract: boolean): Operator {
  return (e, left, right, size) => {
    const carry = e.flags.bit(CF);
    const value = e.hold(subtract ? sub(sub(left, right), carry) : add(add(left, right), carry));
    const [x, sum] = subtract ? [value, left] : [left, value];
    const carriesIn = e.hold(xor(xor(x, right), sum));
    const carriesOut = e.hold(or(and(x, right), and(or(x, right), carriesIn)));
    const top = (bits: Code): Code => and(shrU(bits, 8 * size - 1), 1);
    const flags = anyOf(top(carriesOut), and(carriesIn, AF), asFlag(top(xor(carriesIn, carriesOut)), OF));
    e.emit(e.flags.ofResult(value, size, CF | AF | OF, flags));
    return value;
  };
}

function update(operator: Operator): Translation {
  return (e, { a, b }) => {
    const right = e.read(b);
    const place = e.place(a, true);
    place.put(operator(e, e.hold(place.value), right, a.size));
  };
}

function compare(operator: Operator): Translation {
  return (e, { a, b }) => void operator(e, e.read(a), e.read(b), a.size);
}

function setProductFlags(e: Emitter, low: Code, size: number, overflowed: Code): void {
  e.emit(e.flags.ofResult(low, size, CF | OF, mul(overflowed, CF | OF)));
}

function multiplyWide(signed: boolean): Translation {
  return (e, { a }) => {
    const factor = e.read(a);
    const high = e.hold(wide.high(wide.mul(wide.from(e.get(EAX), signed), wide.from(factor, signed))));
    e.set(EAX, mul(e.get(EAX), factor));
    e.set(EDX, high);
    setProductFlags(e, e.get(EAX), 4, ne(high, signed ? shrS(e.get(EAX), 31) : 0));
  };
}

/** The usual dividend fits in 32 bits, and a 64-bit division is much slower on many hosts. */
function divide(signed: boolean): Translation {
  return (e, { a }) => {
    const divisor = e.read(a);
    const [low, high, quotient, done] = [e.get(EAX), e.get(EDX), e.temporary(), {}];
    const long = (signed ? wide.divS : wide.divU)(wide.join(high, low), wide.from(divisor, signed));
    const overflows = signed ? wide.ne(long, wide.from(quotient, true)) : geU(high, divisor);
    e.bailIf(signed ? leU(add(divisor, 1), 1) : eqz(divisor));
    e.emit(
      block(done, [
        rarely(
          ne(high, signed ? shrS(low, 31) : 0),
          set(quotient, wide.low(long)),
          rarely(overflows, e.bail()),
          branch(done),
        ),
        set(quotient, (signed ? divS : divU)(low, divisor)),
      ]),
    );
    e.set(EDX, sub(low, mul(quotient, divisor)));
    e.set(EAX, quotient);
  };
}

export const arithmetic: Rules = {
  add: update(plus),
  sub: update(minus),
  adc: update(withCarry(false)),
  sbb: update(withCarry(true)),
  and: update(logic(and)),
  or: update(logic(or)),
  xor: update(logic(xor)),
  cmp: compare(minus),
  test: compare(logic(and)),

  inc(e, { a }) {
    const place = e.place(a, true);
    const sum = e.hold(add(place.value, 1));
    e.emit(e.flags.ofSum(sum, 1, a.size, true));
    place.put(sum);
  },
  dec(e, { a }) {
    const place = e.place(a, true);
    const old = e.hold(place.value);
    e.emit(e.flags.ofDifference(old, 1, a.size, true));
    place.put(sub(old, 1));
  },
  neg(e, { a }) {
    const place = e.place(a, true);
    place.put(minus(e, 0, e.hold(place.value), a.size));
  },
  not(e, { a }) {
    const place = e.place(a, true);
    place.put(xor(place.value, -1));
  },
  xadd(e, { a, b }) {
    const place = e.place(a, true);
    const old = e.hold(place.value);
    const sum = plus(e, old, e.read(b), a.size);
    e.place(b, true).put(old);
    place.put(sum);
  },

  imul(e, { a, b, c }) {
    const { size } = a;
    const x = e.hold(signExtend(e.read(b), size));
    const y = e.hold(signExtend(e.read(c.kind === "none" ? a : c), size));
    const low = e.hold(mul(x, y));
    const exact = wide.mul(wide.from(x, true), wide.from(y, true));
    setProductFlags(e, truncate(low, size), size, wide.ne(exact, wide.from(signExtend(low, size), true)));
    e.place(a, true).put(low);
  },
  mul: only32(multiplyWide(false)),
  imulWide: only32(multiplyWide(true)),
  div: only32(divide(false)),
  idiv: only32(divide(true)),

  clc: (e) => e.emit(e.flags.replace(CF, 0)),
  stc: (e) => e.emit(e.flags.replace(CF, CF)),
  cmc: (e) => e.emit(e.flags.replace(CF, eqz(e.flags.bit(CF)))),
};
