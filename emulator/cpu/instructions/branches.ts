// Jumps, calls and returns within the code segment.

import type { Instruction, Operand } from "../../../formats/i386/index.js";
import { Flag, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { holds } from "../flags.js";
import type { Handlers } from "./handler.js";

const { ECX, ESP, EIP, EFLAGS } = Word;

function relative(core: Core, operand: Operand): number {
  return (core.state[EIP] + operand.value) | 0;
}

function target(core: Core, operand: Operand): number {
  return operand.kind === "relative" ? relative(core, operand) : core.get(operand);
}

function loop(core: Core, { a, operandSize, addressSize }: Instruction, condition: boolean): void {
  const count = (core.register(ECX, addressSize) - 1) | 0;
  if (count !== 0 && condition) core.jump(relative(core, a), operandSize);
  core.setRegister(ECX, addressSize, count);
}

export const branches = {
  jmp: (core, { a, operandSize }) => core.jump(target(core, a), operandSize),
  jcc(core, { a, operandSize, condition }) {
    if (holds(core.state, condition)) core.jump(relative(core, a), operandSize);
  },
  jcxz(core, { a, operandSize, addressSize }) {
    if (core.register(ECX, addressSize) === 0) core.jump(relative(core, a), operandSize);
  },
  loop: (core, instruction) => loop(core, instruction, true),
  loope: (core, instruction) => loop(core, instruction, (core.state[EFLAGS] & Flag.ZF) !== 0),
  loopne: (core, instruction) => loop(core, instruction, (core.state[EFLAGS] & Flag.ZF) === 0),
  call(core, { a, operandSize }) {
    const callee = target(core, a);
    core.push(operandSize, core.state[EIP]);
    core.jump(callee, operandSize);
  },
  ret(core, { a, operandSize }) {
    core.jump(core.pop(operandSize), operandSize);
    if (a.value !== 0) core.setStackPointer(core.state[ESP] + a.value);
  },
} satisfies Handlers;
