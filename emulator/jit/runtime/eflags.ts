// The whole EFLAGS register in generated code. Its state word is up to date but for the arithmetic flags.

import { ARITHMETIC_FLAGS, Flag, Word } from "../../memory/index.js";
import { stateWord } from "../abi.js";
import type { Flags } from "../flags.js";
import { and, type Code, or, select, xor } from "../wasm/code.js";

export function wholeFlags(cpu: Code, flags: Flags): Code {
  return or(and(stateWord(cpu, Word.EFLAGS), ~ARITHMETIC_FLAGS), flags.word());
}

/** Nonzero if loading `value` would change a flag with consequences, or let in an interrupt that is waiting. */
export function flagsNeedInterpreter(cpu: Code, value: Code, ring: Code): Code {
  const guarded = or(select(ring, Flag.IF, 0), ~(ARITHMETIC_FLAGS | Flag.DF | Flag.IF));
  const changed = and(xor(value, stateWord(cpu, Word.EFLAGS)), guarded);
  return or(changed, select(stateWord(cpu, Word.INTERRUPT_PENDING), and(value, Flag.IF), 0));
}
