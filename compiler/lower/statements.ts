// Typed statements to IR.

import { isLvalue } from "../check/build.js";
import type { AsmOperand, Local, Statement, StatementOf } from "../check/tree.js";
import { isSigned, isVariableLength, sizeOf, unqualified } from "../check/types.js";
import type { InlineAsmOperand } from "../ir/index.js";
import { lowerData } from "./data.js";
import { lowerBranch, lowerEffects, lowerPlace, lowerValue } from "./expressions.js";
import { type Frame, storageAlignment, valueSize } from "./frame.js";
import { initialise } from "./initialisers.js";
import { isVolatile, read, write } from "./memory.js";

export function lowerStatement(frame: Frame, node: Statement): void {
  const b = frame.builder;
  if (node.kind !== "block") b.at = node.at;
  switch (node.kind) {
    case "block": {
      const declares = node.body.some(({ kind }) => kind === "declare");
      if (declares) b.enterScope();
      for (const statement of node.body) lowerStatement(frame, statement);
      if (declares) b.leaveScope();
      break;
    }
    case "expression":
      lowerEffects(frame, node.value);
      break;
    case "declare":
      lowerDeclaration(frame, node);
      break;
    case "if":
      lowerIf(frame, node);
      break;
    case "loop":
      lowerLoop(frame, node);
      break;
    case "switch": {
      const cases = node.cases.map(({ low, high, label }) => ({ low, high, target: frame.blockOf(label) }));
      b.switch(lowerValue(frame, node.value), cases, frame.blockOf(node.otherwise));
      lowerStatement(frame, node.body);
      b.place(frame.blockOf(node.end));
      break;
    }
    case "label":
      b.place(frame.blockOf(node.label));
      break;
    case "goto":
      for (const cleanup of node.cleanups) lowerEffects(frame, cleanup);
      b.jump(frame.blockOf(node.label));
      break;
    case "computedGoto":
      b.computedGoto(lowerValue(frame, node.target));
      break;
    case "return": {
      const value = node.value && lowerValue(frame, node.value);
      b.at = node.at;
      if (value && node.value?.type.kind === "record") b.returnAggregate(value, sizeOf(node.value.type));
      else b.return(value);
      break;
    }
    case "asm":
      lowerAsm(frame, node);
      break;
  }
}

function lowerDeclaration(frame: Frame, { variable, initialiser }: StatementOf<"declare">): void {
  const b = frame.builder;
  if (variable.kind === "global") {
    b.module.globals.push(lowerData(variable, (label) => b.labelSymbol(frame.blockOf(label))));
    b.describe(variable.symbol, frame.debugInfo(variable));
    return;
  }
  const { type } = variable;
  const slot = frame.slotOf(variable);
  if (isVariableLength(type)) {
    const size = b.load(b.address(frame.slotOf(type.sizeVariable)), 4);
    b.store(b.address(slot), b.alloca(size, storageAlignment(type, variable.align)), 4);
    b.describe(slot, frame.debugInfo({ ...variable, type: { kind: "pointer", qualifiers: 0, target: type.element } }));
    return;
  }
  if (variable.name) b.describe(slot, frame.debugInfo(variable));
  if (initialiser) initialise(frame, variable, initialiser);
  else if (variable.register?.endsWith("p")) readStackRegister(frame, variable);
}

/** `register uint sp asm("esp");` is a common way to look at the stack. It gets the value at its declaration. */
function readStackRegister(frame: Frame, local: Local): void {
  const b = frame.builder;
  const value = local.register?.endsWith("bp") ? b.frameAddress(0) : b.stackSave();
  if (sizeOf(local.type) <= 4) b.store(b.address(frame.slotOf(local)), value, valueSize(local.type));
}

function lowerIf(frame: Frame, { arms, otherwise }: StatementOf<"if">): void {
  const b = frame.builder;
  const end = b.newBlock();
  for (const [index, { condition, body }] of arms.entries()) {
    const taken = b.newBlock();
    const skipped = index === arms.length - 1 && !otherwise ? end : b.newBlock();
    lowerBranch(frame, condition, taken, skipped);
    b.place(taken);
    lowerStatement(frame, body);
    b.jump(end);
    b.place(skipped);
  }
  if (!otherwise) return;
  lowerStatement(frame, otherwise);
  b.place(end);
}

function lowerLoop(frame: Frame, node: StatementOf<"loop">): void {
  const b = frame.builder;
  const { condition, step, testsFirst } = node;
  const [top, end] = [b.newBlock(), frame.blockOf(node.end)];
  b.place(top);
  if (condition && testsFirst) {
    const body = b.newBlock();
    lowerBranch(frame, condition, body, end);
    b.place(body);
  }
  lowerStatement(frame, node.body);
  b.place(frame.blockOf(node.next));
  b.at = step?.at ?? node.at;
  if (step) lowerEffects(frame, step);
  if (condition && !testsFirst) lowerBranch(frame, condition, top, end);
  else b.jump(top);
  b.place(end);
}

function lowerAsm(frame: Frame, node: StatementOf<"asm">): void {
  const b = frame.builder;
  const afterwards: (() => void)[] = [];
  const lowerOperand = ({ name, constraint, value }: AsmOperand): InlineAsmOperand => {
    const { type } = value;
    const common = { name, constraint, size: sizeOf(type), signed: isSigned(type), volatile: isVolatile(type) };
    if (!isLvalue(value) && type.kind !== "record") return { ...common, value: lowerValue(frame, value) };
    const place = lowerPlace(frame, value);
    if (!place.bits) return { ...common, address: place.address };
    // A bit-field has no address, so it is an output by way of a temporary.
    const copy = { address: frame.temporary(type), type: unqualified(type), bits: undefined };
    if (constraint.includes("+")) write(b, copy, read(b, place));
    afterwards.push(() => write(b, place, read(b, copy)));
    return { ...common, address: copy.address };
  };
  const outputs = node.outputs.map(lowerOperand);
  const inputs = node.inputs.map(lowerOperand);
  b.at = node.at;
  b.asm({ template: node.template, basic: node.basic, outputs, inputs, clobbers: node.clobbers });
  for (const action of afterwards) action();
}
