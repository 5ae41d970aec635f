// The commonest instructions of compiled 32-bit code, reduced to one shape that the loop in quick-loop.ts can run:
// `target = action(target, source)`, where one of the two may be in memory.

import type { Instruction, Operand } from "../../formats/i386/index.js";
import { Segment, Word } from "../memory/index.js";
import { truncate } from "./flags.js";

/** An enum, unlike an object, is compiled to literals, which a `switch` needs to become a jump table. */
export enum Action {
  Move,
  ZeroExtend,
  SignExtend,
  Add,
  Subtract,
  And,
  Or,
  Xor,
  Increment,
  Decrement,
  Multiply,
  MultiplyByImmediate,
  ShiftLeft,
  ShiftRight,
  ShiftRightSigned,
  SetIf,
  MoveIf,
  // From here on, branches.
  JumpIf,
  Jump,
  Call,
  Return,
}

/** The part that memory plays. */
export enum Role {
  None,
  /** Its address is the source. */
  Address,
  Source,
  /** It is the target, but is only read. */
  Compared,
  Target,
}

export class QuickForm {
  // Every field starts as a small integer, so that V8 stores it as one.
  action = Action.Move;
  role = Role.None;
  /** Register numbers. With no source register, the source is `immediate`. */
  target = 0;
  source = -1;
  immediate = 0;
  size = 4;
  sourceSize = 4;
  /** The bits of the target that the result replaces. */
  written = 0;
  base = -1;
  index = -1;
  shift = 0;
  displacement = 0;
  /** Added to %esp. */
  stackChange = 0;
  condition = 0;
  locked = false;
}

const ACTIONS: Partial<Record<Instruction["operation"], Action>> = {
  mov: Action.Move,
  lea: Action.Move,
  push: Action.Move,
  pop: Action.Move,
  movzx: Action.ZeroExtend,
  movsx: Action.SignExtend,
  add: Action.Add,
  sub: Action.Subtract,
  cmp: Action.Subtract,
  and: Action.And,
  test: Action.And,
  or: Action.Or,
  xor: Action.Xor,
  inc: Action.Increment,
  dec: Action.Decrement,
  imul: Action.Multiply,
  shl: Action.ShiftLeft,
  shr: Action.ShiftRight,
  sar: Action.ShiftRightSigned,
  setcc: Action.SetIf,
  cmovcc: Action.MoveIf,
  jcc: Action.JumpIf,
  jmp: Action.Jump,
  call: Action.Call,
  ret: Action.Return,
};

function isPlain({ kind, size, register, segment }: Operand): boolean {
  if (kind === "memory") return segment === Segment.DS || segment === Segment.SS;
  return !(kind === "register" && size === 1 && register >= 4);
}

function setMemory(form: QuickForm, role: Role, { base, index, shift, value }: Operand): void {
  form.role = role;
  form.base = base;
  form.index = index;
  form.shift = shift;
  form.displacement = value;
}

function setSource(form: QuickForm, operand: Operand): void {
  form.source = operand.register;
  form.immediate = operand.value;
  form.sourceSize = operand.size;
  if (operand.kind === "memory") setMemory(form, Role.Source, operand);
}

function useStack(form: QuickForm, direction: "push" | "pop"): void {
  form.base = Word.ESP;
  form.role = direction === "push" ? Role.Target : Role.Source;
  form.displacement = direction === "push" ? -4 : 0;
  form.stackChange = direction === "push" ? -4 : 4;
}

/** Null if the instruction has no quick form. */
export function quickForm(instruction: Instruction): QuickForm | null {
  const { operation, operandSize, a, b, c } = instruction;
  const action = ACTIONS[operation];
  if (action === undefined || instruction.addressSize !== 4 || !isPlain(a) || !isPlain(b)) return null;
  const form = new QuickForm();
  form.action = action;
  form.condition = instruction.condition;
  form.locked = instruction.lock;

  if (action >= Action.JumpIf || operation === "push" || operation === "pop") {
    const direct = a.kind === (operation === "ret" ? "none" : "relative");
    if (operandSize !== 4 || a.kind === "memory" || (action >= Action.JumpIf && !direct)) return null;
    if (operation === "pop") form.target = a.register;
    else setSource(form, a);
    if (operation === "push" || operation === "call") useStack(form, "push");
    if (operation === "pop" || operation === "ret") useStack(form, "pop");
    if (form.role === Role.Target || operation === "pop") form.written = -1;
    return form;
  }

  if (operandSize !== 4 && action >= Action.Multiply && action <= Action.ShiftRightSigned) return null;
  const compares = operation === "cmp" || operation === "test";
  form.size = operandSize;
  form.written = compares ? 0 : truncate(-1, operandSize);
  setSource(form, b);
  if (a.kind === "memory") setMemory(form, compares ? Role.Compared : Role.Target, a);
  else form.target = a.register;
  if (operation === "lea") form.role = Role.Address;
  if (c.kind === "immediate") {
    form.action = Action.MultiplyByImmediate;
    form.immediate = c.value;
  }
  return form;
}
