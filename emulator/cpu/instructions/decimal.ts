// Adjustments for binary-coded decimal. Of the flags left undefined, SF, ZF and PF describe %al and the rest are 0.

import { Flag, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { Exception, Vector } from "../faults.js";
import { carry, setResult } from "../flags.js";
import { AH } from "./arithmetic.js";
import type { Handlers } from "./handler.js";

const { EAX } = Word;
const { AF, CF } = Flag;

/** +1 after an addition, -1 after a subtraction. */
type Direction = 1 | -1;

function lowDigitOverflowed({ state }: Core): boolean {
  return (state[EAX] & 15) > 9 || (state[Word.EFLAGS] & AF) !== 0;
}

function adjustPacked(core: Core, direction: Direction): void {
  const before = core.register(EAX, 1);
  const low = lowDigitOverflowed(core);
  const high = before > 0x99 || carry(core.state) !== 0;
  const partial = low ? before + 6 * direction : before;
  const flags = (low ? AF : 0) | (high || partial < 0 ? CF : 0);
  core.setRegister(EAX, 1, setResult(core.state, high ? partial + 0x60 * direction : partial, 1, flags));
}

function adjustUnpacked(core: Core, direction: Direction): void {
  const overflowed = lowDigitOverflowed(core);
  const digits = (core.register(EAX, 2) + (overflowed ? 0x106 * direction : 0)) & 0xff0f;
  core.setRegister(EAX, 2, setResult(core.state, digits, 1, overflowed ? AF | CF : 0));
}

export const decimal = {
  daa: (core) => adjustPacked(core, 1),
  das: (core) => adjustPacked(core, -1),
  aaa: (core) => adjustUnpacked(core, 1),
  aas: (core) => adjustUnpacked(core, -1),
  aam(core, { a: { value: radix } }) {
    if (radix === 0) throw new Exception(Vector.DIVIDE_ERROR);
    const value = core.register(EAX, 1);
    core.setRegister(EAX, 2, setResult(core.state, ((value / radix) << 8) | (value % radix), 1, 0));
  },
  aad(core, { a: { value: radix } }) {
    const value = (core.register(AH, 1) * radix + core.register(EAX, 1)) & 0xff;
    core.setRegister(EAX, 2, setResult(core.state, value, 1, 0));
  },
} satisfies Handlers;
