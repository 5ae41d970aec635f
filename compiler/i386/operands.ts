// Machine operands as the assembler's, and as text for inline assembly.

import {
  type Operand as AssemblerOperand,
  type Expression,
  gpr,
  imm,
  type Memory,
  mem,
  parseOperand,
  plus,
  printExpression,
  printOperand,
} from "../../assembler/index.js";
import { fail, type Location } from "../../formats/source/index.js";
import { isSegmentName } from "../ir/index.js";
import type { Frame } from "./frame.js";
import { EBP, type MachineInstruction, NONE, type Operand, suffix } from "./machine.js";

function expression({ symbol, offset }: Operand): Expression {
  return symbol === "" ? offset : plus(symbol, offset);
}

export function convertOperand(operand: Operand, frame: Frame, at: Location): AssemblerOperand {
  const { kind, register, slot, symbol, offset, scale } = operand;
  if (kind === "register") return gpr(register, operand.size as 1 | 2 | 4);
  if (kind === "immediate") return imm(expression(operand));
  const index = operand.index === NONE ? undefined : gpr(operand.index);
  if (slot !== undefined) return mem(((frame.offsets.get(slot) as number) + offset) | 0, gpr(EBP), index, scale);
  const base = register === NONE ? undefined : gpr(register);
  if (!isSegmentName(symbol)) return mem(expression(operand), base, index, scale);
  const named = parseOperand(symbol, at);
  if (named.kind !== "memory" || named.base !== undefined)
    fail(at, `the assembler name "${symbol}" is not a symbol or a place such as "%gs:4"`);
  return mem(plus(named.displacement, offset), base, index, scale, named.segment);
}

/** The template with its operands filled in. `serial` is what `%=` gives. */
export function expandTemplate(
  { asm, operands }: MachineInstruction,
  frame: Frame,
  at: Location,
  serial: number,
): string {
  const fill = (operand: Operand, modifier: string): string => {
    const { kind, register, size } = operand;
    if (modifier === "z") return suffix(size);
    if (kind === "register") {
      const width = modifier === "b" || modifier === "h" ? 1 : modifier === "w" ? 2 : modifier === "" ? size : 4;
      if (width === 1 && register >= 4) fail(at, 'an asm operand that is used as a byte needs the constraint "q"');
      const { name } = gpr(modifier === "h" ? register + 4 : register, width as 1 | 2 | 4);
      return modifier === "a" ? `(%${name})` : modifier === "A" ? `*%${name}` : modifier === "V" ? name : `%${name}`;
    }
    if (kind === "memory")
      return (modifier === "A" ? "*" : "") + printOperand(convertOperand(operand, frame, at) as Memory);
    if (modifier === "n") return String(-operand.offset);
    return (modifier !== "" && "cPpa".includes(modifier) ? "" : "$") + printExpression(expression(operand));
  };
  const parts = asm?.template.map((part) =>
    typeof part === "string" ? part : part.operand < 0 ? String(serial) : fill(operands[part.operand], part.modifier),
  );
  return parts?.join("") ?? "";
}
