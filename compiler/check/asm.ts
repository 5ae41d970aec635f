// GNU `asm` statements: the types of their operands. What the constraints mean is settled in the IR.

import type * as Syntax from "../parse/syntax.js";
import { bitFieldOf, isLvalue } from "./build.js";
import type { Context } from "./context.js";
import { toValue } from "./conversions.js";
import { checkExpression } from "./expressions.js";
import { stringText } from "./literals.js";
import { requireModifiable } from "./operators.js";
import type { AsmOperand, Expression, Statement } from "./tree.js";

/** Constraint letters that allow memory and nothing else. */
const MEMORY_ONLY = /^[=+&%]*[moV]+$/;

export function checkAsm(context: Context, syntax: Syntax.Asm): Statement {
  const operand = (each: Syntax.AsmOperand, isOutput: boolean): AsmOperand => {
    const constraint = stringText(context, each.constraint);
    const value = checkOperand(context, checkExpression(context, each.value), constraint, isOutput);
    return { name: each.name?.text, constraint: pinned(constraint, value), value };
  };
  return {
    kind: "asm",
    at: syntax.at,
    template: stringText(context, syntax.template),
    basic: !syntax.extended,
    outputs: syntax.outputs.map((each) => operand(each, true)),
    inputs: syntax.inputs.map((each) => operand(each, false)),
    clobbers: syntax.clobbers.map((pieces) => stringText(context, pieces)),
  };
}

function checkOperand(context: Context, value: Expression, constraint: string, isOutput: boolean): Expression {
  const isObject = isLvalue(value) && value.type.kind !== "function";
  if (MEMORY_ONLY.test(constraint) && isObject) {
    if (bitFieldOf(value)) context.reject(value.at, "a bit-field cannot be a memory operand");
    return value;
  }
  if (isOutput) {
    if (!isObject) context.reject(value.at, "an output of 'asm' must be a variable or another object");
    requireModifiable(context, value, value.at);
    return value;
  }
  if (value.type.kind === "void") context.reject(value.at, "an input of 'asm' cannot be 'void'");
  return value.type.kind === "record" ? value : toValue(context, value);
}

/** The one promise of `register int x asm("eax")`: as an operand, x is in that register. */
function pinned(constraint: string, operand: Expression): string {
  const source = operand.kind === "load" ? operand.source : operand;
  const register =
    source.kind === "variable" && source.variable.kind === "local" ? source.variable.register : undefined;
  if (register === undefined || register.endsWith("p")) return constraint;
  const name = register.replace(/^e/, "");
  return constraint.replace(/[rqgm]+/, name.endsWith("i") ? name[0].toUpperCase() : name[0]);
}
