// String instructions. A repeated one is a block of its own that loops, doing up to a page each time round.

import type { Instruction } from "../../../formats/i386/index.js";
import { Flag, Word } from "../../memory/index.js";
import { Helper, stateWord } from "../abi.js";
import { add, and, type Code, call, eqz, minU, mul, or, select, sub, when } from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { only, type Rules, type Translation } from "./rule.js";

const { EAX, ECX, ESI, EDI } = Word;

function advance(e: Emitter, { a, b }: Instruction, distance: Code): void {
  for (const { kind, base } of [a, b]) if (kind === "memory") e.set(base, add(e.get(base), distance));
}

function step(e: Emitter, instruction: Instruction): void {
  const { size } = instruction.a;
  advance(e, instruction, e.hold(select(and(stateWord(e.cpu, Word.EFLAGS), Flag.DF), -size, size)));
}

const moveOne: Translation = (e, instruction) => {
  const value = e.read(instruction.b);
  e.place(instruction.a, true).put(value);
  step(e, instruction);
};

const compareOne: Translation = (e, instruction) => {
  const { a, b } = instruction;
  e.emit(e.flags.ofDifference(e.read(a), e.read(b), a.size));
  step(e, instruction);
};

/** The last iteration is charged for as any instruction is. */
const moveMany: Translation = (e, instruction) => {
  const { operation, a } = instruction;
  const [helper, source] = operation === "stos" ? [Helper.fill, EAX] : [Helper.copy, ESI];
  e.emit(when(eqz(e.get(ECX)), e.jump("next")));
  const most = minU(e.get(ECX), e.budget);
  const done = e.hold(call(helper, e.cpu, e.get(EDI), e.get(source), most, or(e.ring, a.size), e.unwatchedEnd));
  e.bailIf(eqz(done));
  advance(e, instruction, mul(done, a.size));
  e.set(ECX, sub(e.get(ECX), done));
  e.emit(e.spend(sub(done, 1)), when(e.get(ECX), e.jump("again")), e.jump("next"));
};

const single = ({ repeat }: Instruction): boolean => repeat === "none";

const moveAny = only(
  (instruction) => single(instruction) || instruction.segmentOverride < 0,
  (e, instruction) => (single(instruction) ? moveOne : moveMany)(e, instruction),
);

export const strings: Rules = {
  movs: moveAny,
  stos: moveAny,
  lods: only(single, moveOne),
  cmps: only(single, compareOne),
  scas: only(single, compareOne),
};
