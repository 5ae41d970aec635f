// The typing of C's operators (C11 6.5.3 to 6.5.16), given operands that are already checked.

import type { ArithmeticOperator, ComparisonOperator } from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import * as build from "./build.js";
import { compatibleTargets, compatibleUnqualified, composite } from "./compatibility.js";
import type { Context } from "./context.js";
import { convertAsIfAssigned, isNullPointer, promoted } from "./conversions.js";
import { stringOf } from "./literals.js";
import { incomplete } from "./records.js";
import { spell } from "./spell.js";
import type { Expression } from "./tree.js";
import * as T from "./types.js";

function rejectOperands(context: Context, left: Expression, right: Expression, at: Token): never {
  return context.reject(at, `'${at.text}' cannot be applied to ${spell(left.type)} and ${spell(right.type)}`);
}

/** Both operands in their common type, or undefined unless both are numbers. */
function balance(left: Expression, right: Expression): [Expression, Expression] | undefined {
  const [a, b] = [promoted(left), promoted(right)];
  if (!T.isArithmetic(a.type) || !T.isArithmetic(b.type)) return undefined;
  const type = T.commonType(a.type, b.type);
  return [build.convert(a, type), build.convert(b, type)];
}

export function arithmetic(
  context: Context,
  operator: ArithmeticOperator,
  left: Expression,
  right: Expression,
  at: Token,
): Expression {
  const [a, b] = [left.type, right.type];
  if (operator === "+" || operator === "-") {
    if (a.kind === "pointer" && b.kind === "integer") return movePointer(context, operator, left, right, at);
    if (a.kind === "integer" && b.kind === "pointer" && operator === "+")
      return movePointer(context, "+", right, left, at);
    if (a.kind === "pointer" && b.kind === "pointer" && operator === "-" && compatibleTargets(a.target, b.target)) {
      return distance(left, right, stride(context, a, at), at);
    }
  }
  const integers = a.kind === "integer" && b.kind === "integer";
  if (!integers && !"+-*/".includes(operator)) rejectOperands(context, left, right, at);
  const amount = right.kind === "constant" && context.unevaluated === 0 ? right.value : undefined;
  if (operator === "<<" || operator === ">>") {
    const shifted = promoted(left);
    if (amount !== undefined && (amount < 0n || amount >= T.sizeOf(shifted.type) * 8)) {
      context.warn(at, `cannot shift ${spell(shifted.type)} by ${amount} bits`);
    }
    return build.arithmetic(operator, shifted, promoted(right), at);
  }
  if (amount === 0n && integers && (operator === "/" || operator === "%")) context.warn(at, "division by zero");
  const [x, y] = balance(left, right) ?? rejectOperands(context, left, right, at);
  return build.arithmetic(operator, x, y, at);
}

/** The size of what a pointer points to, as an int. */
function stride(context: Context, { target }: T.PointerType, at: Token): Expression {
  if (!T.isComplete(target) && target.kind !== "void" && target.kind !== "function") {
    context.reject(at, `cannot do arithmetic on a pointer to ${incomplete(target)}`);
  }
  return build.convert(build.sizeInBytes(target, at), T.INT);
}

/** The division leaves no remainder, so by a power of two it is a shift. */
function distance(left: Expression, right: Expression, step: Expression, at: Token): Expression {
  const bytes = build.arithmetic("-", build.convert(left, T.INT), build.convert(right, T.INT), at);
  const shift = step.kind === "constant" ? Math.log2(Number(step.value)) : Number.NaN;
  if (!Number.isInteger(shift)) return build.arithmetic("/", bytes, step, at);
  return shift === 0 ? bytes : build.arithmetic(">>", bytes, build.constant(shift, T.INT, at), at);
}

function movePointer(
  context: Context,
  operator: "+" | "-",
  pointer: Expression,
  count: Expression,
  at: Token,
): Expression {
  const step = stride(context, pointer.type as T.PointerType, at);
  const steps = build.convert(count, T.INT);
  const bytes = step.kind === "constant" && step.value === 1n ? steps : build.arithmetic("*", steps, step, at);
  return build.arithmetic(operator, pointer, bytes, at);
}

export function comparison(
  context: Context,
  operator: ComparisonOperator,
  left: Expression,
  right: Expression,
  at: Token,
): Expression {
  const numbers = balance(left, right);
  if (numbers) return build.compare(operator, numbers[0], numbers[1], at);
  const [a, b] = [left.type, right.type];
  if ([a, b].some(({ kind }) => kind !== "pointer" && kind !== "integer")) rejectOperands(context, left, right, at);
  if (!isNullPointer(left) && !isNullPointer(right)) {
    if (a.kind !== "pointer" || b.kind !== "pointer") {
      context.warn(at, `comparison of a pointer with an integer: ${spell(a)} and ${spell(b)}`);
    } else if (a.target.kind !== "void" && b.target.kind !== "void" && !compatibleTargets(a.target, b.target)) {
      context.warn(at, `comparison of different pointer types: ${spell(a)} and ${spell(b)}`);
    } else if ((operator === "==" || operator === "!=") && !stringOf(left) !== !stringOf(right)) {
      context.warn(at, `'${operator}' compares the addresses of strings, not their text; use strcmp`);
    }
  }
  return build.compare(operator, build.convert(left, T.UNSIGNED), build.convert(right, T.UNSIGNED), at);
}

/** C11 6.5.15. */
export function conditional(
  context: Context,
  condition: Expression,
  ifTrue: Expression,
  ifFalse: Expression,
  at: Token,
): Expression {
  const numbers = balance(ifTrue, ifFalse);
  if (numbers) return build.conditional(condition, numbers[0], numbers[1], at);
  const type = typeOfBranches(context, ifTrue, ifFalse, at);
  return build.conditional(condition, build.convert(ifTrue, type), build.convert(ifFalse, type), at);
}

function typeOfBranches(context: Context, ifTrue: Expression, ifFalse: Expression, at: Token): T.Type {
  const [a, b] = [ifTrue.type, ifFalse.type];
  const mismatch = (): string => `the branches of '?:' have different types: ${spell(a)} and ${spell(b)}`;
  if (a.kind === "void" || b.kind === "void") return T.VOID;
  if (a.kind === "record" && compatibleUnqualified(a, b)) return a;
  if (a.kind === "pointer" && isNullPointer(ifFalse)) return a;
  if (b.kind === "pointer" && isNullPointer(ifTrue)) return b;
  if (a.kind === "pointer" && b.kind === "pointer") {
    const related = compatibleTargets(a.target, b.target);
    if (!related && a.target.kind !== "void" && b.target.kind !== "void") context.warn(at, mismatch());
    const qualifiers = T.qualifiersOf(a.target) | T.qualifiersOf(b.target);
    return T.pointerTo(T.qualified(related ? composite(a.target, b.target) : T.VOID, qualifiers));
  }
  const [pointer, other] = a.kind === "pointer" ? [a, b] : [b, a];
  if (pointer.kind !== "pointer" || other.kind !== "integer") context.reject(at, mismatch());
  context.warn(at, mismatch());
  return pointer;
}

export function addressOf(context: Context, operand: Expression, at: Token): Expression {
  if (!build.isLvalue(operand)) context.reject(at, "'&' needs a variable or another object, not a computed value");
  if (build.bitFieldOf(operand)) context.reject(at, "a bit-field has no address");
  if (operand.kind === "variable" && operand.variable.kind === "local" && operand.variable.isRegister) {
    context.reject(at, `'${operand.variable.name}' is declared 'register', so it has no address`);
  }
  return build.address(operand, undefined, at);
}

export function dereference(context: Context, pointer: Expression, at: Token): Expression {
  if (pointer.type.kind !== "pointer") context.reject(at, `'${at.text}' needs a pointer, not ${spell(pointer.type)}`);
  return build.dereference(pointer, at);
}

/** C11 6.3.2.1p1. */
export function requireModifiable(context: Context, target: Expression, at: Token): void {
  const { type } = target;
  if (type.kind === "array") context.reject(at, "an array cannot be assigned to; copy its elements instead");
  if (!build.isLvalue(target) || type.kind === "function") {
    context.reject(
      at,
      `'${at.text}' needs a variable or another object to change${at.text === "=" ? "; did you mean '=='?" : ""}`,
    );
  }
  if (!T.isComplete(type)) context.reject(at, `cannot assign to an object of ${incomplete(type)}`);
  if (isReadOnly(type)) {
    const name =
      target.kind === "variable" ? target.variable.name : target.kind === "member" && target.member.name?.text;
    const why = type.qualifiers & T.CONST ? "is 'const'" : "has a 'const' member";
    context.reject(at, `${name ? `'${name}'` : "this object"} ${why}, so it cannot be changed`);
  }
}

function isReadOnly(type: T.Type): boolean {
  if (type.kind === "array") return isReadOnly(type.element);
  if (type.qualifiers & T.CONST) return true;
  return type.kind === "record" && (type.record.members ?? []).some((member) => isReadOnly(member.type));
}

export function assignment(context: Context, target: Expression, value: Expression, at: Token): Expression {
  requireModifiable(context, target, at);
  return build.assign(target, convertAsIfAssigned(context, value, target.type, "this assignment"), at);
}

/** `+=` and its kin, `++` and `--`. The right side is evaluated before the target is read. */
export function compoundAssignment(
  context: Context,
  operator: ArithmeticOperator,
  target: Expression,
  value: Expression,
  yields: "old" | "new",
  at: Token,
): Expression {
  requireModifiable(context, target, at);
  return build.once(promoted(value), (operand) =>
    build.modify(target, yields, at, (old) => {
      const result = arithmetic(context, operator, promoted(old, build.bitFieldOf(target)), operand, at);
      return convertAsIfAssigned(context, result, target.type, "this assignment");
    }),
  );
}
