// Jumps, calls and returns within the code segment.

import type { Operand } from "../../../formats/i386/index.js";
import { Word } from "../../memory/index.js";
import { add, eqz, sub } from "../wasm/code.js";
import type { Emitter } from "./emitter.js";
import { push, top } from "./moves.js";
import { only32, type Rules } from "./rule.js";

const { ECX } = Word;

/** `before` runs once the target has been read. */
function transfer(e: Emitter, operand: Operand, before?: () => void): void {
  const target = operand.kind === "relative" ? undefined : e.read(operand);
  before?.();
  if (target === undefined) e.emit(e.jump("target"));
  else e.jumpIndirect(target, true);
}

export const branches: Rules = {
  jcc: only32((e, { condition }) => e.branch(e.flags.condition(condition))),
  jcxz: only32((e) => e.branch(eqz(e.get(ECX)))),
  loop: only32((e) => {
    e.set(ECX, sub(e.get(ECX), 1));
    e.branch(e.get(ECX));
  }),
  jmp: only32((e, { a }) => transfer(e, a)),
  call: only32((e, { a }) => transfer(e, a, () => push(e, e.next))),
  ret: only32((e, { a }) => {
    const target = top(e);
    e.moveStack(a.kind === "none" ? 4 : add(e.read(a), 4));
    e.jumpIndirect(target, false);
  }),
};
