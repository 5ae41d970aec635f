// Jumps, calls and returns within the code segment.

import type { Operand } from "../../../assembler/isa/index.js";
import { Word } from "../../memory/index.js";
import { type Code, eqz, rarely, sub, when } from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { push, top } from "./moves.js";
import { only32, type Rules } from "./rule.js";

const { ECX } = Word;

function branchOn(e: Emitter, condition: Code): void {
  const [target] = e.site.targets;
  const { next } = e.site;
  if (e.reaches(target) && !e.reaches(next)) e.emit(rarely(eqz(condition), e.jump(next)), e.jump(target));
  else e.emit((e.reaches(target) ? when : rarely)(condition, e.jump(target)), e.jump(next));
}

/** `before` runs once the target has been read. */
function transfer(e: Emitter, operand: Operand, before?: () => void): void {
  const target = operand.kind === "relative" ? undefined : e.read(operand);
  before?.();
  if (target === undefined) e.emit(e.jump(e.site.targets[0]));
  else e.jumpIndirect(target, true);
}

export const branches: Rules = {
  jcc: only32((e, { condition }) => branchOn(e, e.flags.condition(condition))),
  jcxz: only32((e) => branchOn(e, eqz(e.get(ECX)))),
  loop: only32((e) => {
    e.set(ECX, sub(e.get(ECX), 1));
    branchOn(e, e.get(ECX));
  }),
  jmp: only32((e, { a }) => transfer(e, a)),
  call: only32((e, { a }) => transfer(e, a, () => push(e, e.site.next))),
  ret: only32((e, { a }) => {
    const target = top(e);
    e.moveStack(4 + a.value);
    e.jumpIndirect(target, false);
  }),
};
