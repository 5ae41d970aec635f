// Moves, exchanges and the stack.

import { REGISTERS_32 } from "../../../formats/i386/index.js";
import { Word } from "../../memory/index.js";
import { stateWord } from "../abi.js";
import { and, type Code, eq, ne, rarely, select, shrS, signExtend } from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { only, only32, type Rules, type Translation } from "./rule.js";

const { EAX, EDX, EBP, EDI, ESP } = Word;

/** Must be an instruction's last chance to bail out. */
export function push(e: Emitter, value: Code): void {
  e.stack(-4, 4, true).put(value);
  e.moveStack(-4);
}

/** The word at the top of the stack, held. */
export const top = (e: Emitter): Code => e.hold(e.stack(0, 4, false).value);

const nothing: Translation = () => {};

const move: Translation = (e, { a, b }) => {
  const value = e.read(b);
  e.place(a, true).put(value);
};

export const moves: Rules = {
  nop: nothing,
  endbr32: nothing,
  lfence: nothing,
  mfence: nothing,
  sfence: nothing,
  pause: (e) => e.bailIf(stateWord(e.cpu, Word.STOP_ON_SPIN)),

  mov: move,
  movzx: move,
  movsx: (e, { a, b }) => e.place(a, true).put(signExtend(e.read(b), b.size)),
  lea: (e, { a, b }) => e.place(a, true).put(e.offset(b)),
  setcc: (e, { a, condition }) => e.place(a, true).put(e.flags.condition(condition)),
  cmovcc(e, { a, b, condition }) {
    const place = e.place(a, true);
    place.put(select(e.flags.condition(condition), e.read(b), place.value));
  },
  cbw: (e, { operandSize: size }) => e.register(EAX, size).put(signExtend(e.get(EAX), size / 2)),
  cwd: (e, { operandSize: size }) => e.register(EDX, size).put(shrS(signExtend(e.get(EAX), size), 31)),

  xchg(e, { a, b }) {
    const stored = e.read(b);
    const place = e.place(a, true);
    const loaded = e.hold(place.value);
    if (a.kind === "memory") {
      e.emit(rarely(eq(loaded, stored), rarely(and(ne(loaded, 0), stateWord(e.cpu, Word.STOP_ON_SPIN)), e.bail())));
    }
    place.put(stored);
    e.place(b, true).put(loaded);
  },
  cmpxchg(e, { a, b }) {
    const place = e.place(a, true);
    const accumulator = e.register(EAX, a.size);
    const [old, expected] = [e.hold(place.value), e.hold(accumulator.value)];
    e.emit(e.flags.ofDifference(expected, old, a.size));
    place.put(select(eq(old, expected), e.read(b), old));
    accumulator.put(select(eq(old, expected), accumulator.value, old));
  },

  push: only32((e, { a }) => push(e, e.read(a))),
  pop: only(
    ({ a }) => a.size === 4 && a.kind === "register",
    (e, { a }) => {
      const value = top(e);
      e.moveStack(4);
      e.place(a, true).put(value);
    },
  ),
  leave: only32((e) => {
    const saved = e.hold(e.stack(0, 4, false, EBP).value);
    e.moveStack(4, EBP);
    e.set(EBP, saved);
  }),
  pusha: only32((e) => {
    const slots = REGISTERS_32.map((_, register) => e.stack(-4 * (register + 1), 4, true));
    for (const [register, slot] of slots.entries()) slot.put(e.get(register));
    e.moveStack(-32);
  }),
  popa: only32((e) => {
    const slots = REGISTERS_32.map((_, i) => e.stack(4 * i, 4, false));
    for (const [i, slot] of slots.entries()) if (EDI - i !== ESP) e.set(EDI - i, slot.value);
    e.moveStack(32);
  }),
};
