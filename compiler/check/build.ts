// Constructors for typed expressions. They take operands that are already right, and fold those that are constant.

import type { ArithmeticOperator, ComparisonOperator } from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { compatibleUnqualified } from "./compatibility.js";
import { foldComparison, foldInteger, foldReal, wrap } from "./fold.js";
import type { Binding, Expression, Intrinsic, Local, Variable } from "./tree.js";
import {
  type BitField,
  INT,
  isBool,
  isVariableLength,
  type PointerType,
  pointerTo,
  sizeOf,
  type Type,
  UNSIGNED,
  unqualified,
  VOID,
} from "./types.js";

export function newLocal(name: string, type: Type, at: Token): Local {
  return { kind: "local", name, at, type, align: 1, mentions: 0, reads: 0 };
}

export function constant(value: bigint | number | boolean, type: Type, at: Token): Expression {
  return { kind: "constant", type, at, value: wrap(BigInt(value), type) };
}

export function real(value: number, type: Type, at: Token): Expression {
  return { kind: "real", type, at, value: sizeOf(type) === 4 ? Math.fround(value) : value };
}

export function nothing(at: Token): Expression {
  return convert(constant(0, INT, at), VOID);
}

export function variable(of: Variable, at: Token): Expression {
  return { kind: "variable", type: of.type, at, variable: of };
}

export function load(source: Expression): Expression {
  return { kind: "load", type: unqualified(source.type), at: source.at, source };
}

export function address(of: Expression, type: Type = pointerTo(of.type), at = of.at): Expression {
  return { kind: "address", type, at, of };
}

export function dereference(pointer: Expression, at = pointer.at): Expression {
  return { kind: "dereference", type: (pointer.type as PointerType).target, at, pointer };
}

export function assign(target: Expression, value: Expression, at = target.at): Expression {
  return { kind: "assign", type: unqualified(target.type), at, target, value };
}

export function comma(left: Expression, right: Expression, at = left.at): Expression {
  return { kind: "comma", type: right.type, at, left, right };
}

export function intrinsic(name: Intrinsic, args: Expression[], type: Type, at: Token): Expression {
  return { kind: "intrinsic", type, at, name, args };
}

/** Evaluates `value` once, and then `body`, which may use it any number of times. */
export function once(value: Expression, body: (value: Expression) => Expression): Expression {
  if (value.kind === "constant" || value.kind === "real") return body(value);
  const binding: Binding = { type: value.type };
  const result = body({ kind: "bound", type: value.type, at: value.at, binding });
  return { kind: "let", type: result.type, at: result.at, binding, value, body: result };
}

/** Replaces the contents of `target` by a function of them. */
export function modify(
  target: Expression,
  yields: "old" | "new",
  at: Token,
  update: (old: Expression) => Expression,
): Expression {
  const type = unqualified(target.type);
  const old: Binding = { type };
  return { kind: "modify", type, at, target, old, value: update({ kind: "bound", type, at, binding: old }), yields };
}

export function convert(operand: Expression, type: Type, at = operand.at): Expression {
  if (operand.type === type) return operand;
  if (type.kind !== "void" && operand.kind === "constant") {
    return type.kind === "float" ? real(Number(operand.value), type, at) : constant(operand.value, type, at);
  }
  if (type.kind !== "void" && operand.kind === "real") {
    if (type.kind === "float") return real(operand.value, type, at);
    if (isBool(type)) return constant(operand.value !== 0, type, at);
    if (Number.isFinite(operand.value)) return constant(Math.trunc(operand.value), type, at);
  }
  return { kind: "convert", type, at, operand };
}

/** Like `convert`, but leaves an operand alone whose type differs only in how it was spelt. */
export function coerce(operand: Expression, type: Type): Expression {
  return compatibleUnqualified(operand.type, type) ? operand : convert(operand, type);
}

export function unary(operator: "-" | "~", operand: Expression, at: Token): Expression {
  const { type } = operand;
  if (operand.kind === "constant") return constant(operator === "-" ? -operand.value : ~operand.value, type, at);
  return operand.kind === "real" ? real(-operand.value, type, at) : { kind: "unary", type, at, operator, operand };
}

/** The result has the type of `left`. */
export function arithmetic(operator: ArithmeticOperator, left: Expression, right: Expression, at: Token): Expression {
  const { type } = left;
  if (left.kind === "constant" && right.kind === "constant") {
    const value = foldInteger(operator, left.value, right.value);
    if (value !== undefined) return constant(value, type, at);
  }
  if (left.kind === "real" && right.kind === "real") return real(foldReal(operator, left.value, right.value), type, at);
  return { kind: "arithmetic", type, at, operator, left, right };
}

export function compare(operator: ComparisonOperator, left: Expression, right: Expression, at: Token): Expression {
  if ((left.kind === "constant" || left.kind === "real") && (right.kind === "constant" || right.kind === "real")) {
    return constant(foldComparison(operator, left.value, right.value), INT, at);
  }
  return { kind: "compare", type: INT, at, operator, left, right };
}

export function not(operand: Expression, at: Token): Expression {
  const known = truthOf(operand);
  return known === undefined ? { kind: "not", type: INT, at, operand } : constant(!known, INT, at);
}

export function logical(operator: "&&" | "||", left: Expression, right: Expression, at: Token): Expression {
  const first = truthOf(left);
  const known = first === undefined || first === (operator === "||") ? first : truthOf(right);
  return known === undefined ? { kind: "logical", type: INT, at, operator, left, right } : constant(known, INT, at);
}

export function conditional(condition: Expression, ifTrue: Expression, ifFalse: Expression, at: Token): Expression {
  const known = truthOf(condition);
  const chosen = known ? ifTrue : ifFalse;
  if (known !== undefined && (chosen.kind === "constant" || chosen.kind === "real")) return chosen;
  return { kind: "conditional", type: ifTrue.type, at, condition, ifTrue, ifFalse };
}

/** Whether a constant is true; undefined for anything else. */
export function truthOf(value: Expression): boolean | undefined {
  if (value.kind === "constant") return value.value !== 0n;
  return value.kind === "real" ? value.value !== 0 : undefined;
}

/** `sizeof` a complete type. */
export function sizeInBytes(type: Type, at: Token): Expression {
  return isVariableLength(type) ? load(variable(type.sizeVariable, at)) : constant(sizeOf(type), UNSIGNED, at);
}

export function isLvalue(value: Expression): boolean {
  if (value.kind === "member") return isLvalue(value.object);
  return value.kind === "variable" || value.kind === "dereference" || value.kind === "literal";
}

/** The bit-field that an expression designates, reads or assigns to. */
export function bitFieldOf(value: Expression): BitField | undefined {
  switch (value.kind) {
    case "member":
      return value.member.bits;
    case "load":
      return bitFieldOf(value.source);
    case "assign":
    case "modify":
      return bitFieldOf(value.target);
    case "comma":
      return bitFieldOf(value.right);
    case "let":
      return value.body.kind === "modify" ? bitFieldOf(value.body) : undefined;
    default:
      return undefined;
  }
}
