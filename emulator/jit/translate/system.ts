// The instructions that system calls, kernel locks and context switches use.

import { Flag, Segment, SegmentField, segmentWord, Word } from "../../memory/index.js";
import { Exit, Helper, setStateWord, stateWord } from "../abi.js";
import { flagsNeedInterpreter, wholeFlags } from "../runtime/eflags.js";
import { and, type Code, call, drop, eq, eqz, or, shl } from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { push, top } from "./moves.js";
import { only, only32, type Rule, type Rules, type Translation } from "./rule.js";

const { IF, DF } = Flag;

const eflags = (e: Emitter): Code => stateWord(e.cpu, Word.EFLAGS);
const setEflags = (e: Emitter, value: Code): void => e.emit(setStateWord(e.cpu, Word.EFLAGS, value));
const selector = (e: Emitter, segment: number): Code => stateWord(e.cpu, segmentWord(segment, SegmentField.SELECTOR));
const privileged = (translate: Translation): Rule => only((_, user) => !user, translate);

function loadSegment(e: Emitter, segment: number, value: Code): void {
  e.bailIf(eqz(call(Helper.loadSegment, e.cpu, segment, and(value, 0xffff))));
}

export const system: Rules = {
  cld: (e) => setEflags(e, and(eflags(e), ~DF)),
  std: (e) => setEflags(e, or(eflags(e), DF)),
  cli: privileged((e) => setEflags(e, and(eflags(e), ~IF))),
  // The shadow need not be recorded if no interrupt waits and the run cannot end before the next instruction.
  sti: privileged((e) => {
    e.bailIf(or(stateWord(e.cpu, Word.INTERRUPT_PENDING), e.endsBlock ? eq(e.budget, 1) : 0));
    setEflags(e, or(eflags(e), IF));
  }),
  pushf: only32((e) => push(e, and(wholeFlags(e.cpu, e.flags), ~(Flag.RF | Flag.VM)))),
  popf: only32((e) => {
    const value = e.hold(or(top(e), 2));
    e.bailIf(flagsNeedInterpreter(e.cpu, value, e.ring));
    e.moveStack(4);
    setEflags(e, value);
    e.emit(e.flags.ofWord(value));
  }),

  pushSegment: only32((e, { a }) => push(e, selector(e, a.register))),
  movFromSegment: (e, { a, b }) => e.place(a, true).put(selector(e, b.register)),
  movToSegment: only(
    ({ a }) => a.register !== Segment.SS,
    (e, { a, b }) => loadSegment(e, a.register, e.read(b)),
  ),
  popSegment: only(
    ({ a, operandSize }) => a.register !== Segment.SS && operandSize === 4,
    (e, { a }) => {
      loadSegment(e, a.register, top(e));
      e.moveStack(4);
    },
  ),

  ltr: privileged((e, { a }) => e.bailIf(eqz(call(Helper.loadTask, e.cpu, e.read(a))))),
  // The next instruction must be fetched through the new page tables, so the region ends.
  movToControl: only(
    ({ a }, user) => a.register === 3 && !user,
    (e, { b }) => e.emit(drop(call(Helper.loadCr3, e.cpu, e.read(b))), e.exit()),
  ),

  int: only(
    ({ length }) => length === 2,
    (e, { a }) => e.emit(e.bail(or(shl(e.read(a), 8), Exit.INT))),
  ),
  iret: only(
    ({ operandSize }, user) => operandSize === 4 && !user,
    (e) => e.emit(e.bail(Exit.IRET)),
  ),
};
