// Conversions (C11 6.3): from an object to its value, the promotions, as if by assignment, and casts.

import type { Token } from "../preprocess/token.js";
import { address, bitFieldOf, coerce, convert, load, newLocal } from "./build.js";
import { compatibleTargets, compatibleUnqualified } from "./compatibility.js";
import type { Context } from "./context.js";
import { incomplete } from "./records.js";
import { spell, words } from "./spell.js";
import type { Expression } from "./tree.js";
import * as T from "./types.js";

/** C11 6.3.2.1: reads an object; an array or function gives its address instead. */
export function toValue(context: Context, operand: Expression): Expression {
  const { kind, type } = operand;
  if (type.kind === "array") return address(operand, T.pointerTo(type.element));
  if (type.kind === "function") return address(operand);
  if (kind !== "variable" && kind !== "dereference" && kind !== "member" && kind !== "literal") return operand;
  if (type.kind === "void") return convert(address(operand), T.VOID);
  if (!T.isComplete(type)) context.reject(operand.at, `cannot use a value of ${incomplete(type)}`);
  if (kind === "variable" && operand.variable.kind === "local") {
    operand.variable.reads++;
    if (context.unevaluated === 0) operand.variable.firstRead ??= operand.at;
  }
  return load(operand);
}

/** The integer promotions. A bit-field is promoted by its width (C11 6.3.1.1p2), and other types are left alone. */
export function promoted(value: Expression, bits = bitFieldOf(value)): Expression {
  const { type } = value;
  if (type.kind !== "integer") return value;
  if (bits && bits.width <= 32) return convert(value, bits.width < 32 || type.signed ? T.INT : T.UNSIGNED);
  return convert(value, T.promote(type));
}

/** C11 6.3.2.3p3. */
export function isNullPointer(value: Expression): boolean {
  if (value.kind !== "constant" || value.value !== 0n) return false;
  const { type } = value;
  return type.kind === "integer" || (type.kind === "pointer" && type.target.kind === "void" && !type.target.qualifiers);
}

export function requireScalar(context: Context, value: Expression): Expression {
  if (!T.isScalar(value.type)) context.reject(value.at, `a number or pointer is needed here, not ${spell(value.type)}`);
  return value;
}

/** C11 6.5.16.1. `purpose` is a phrase for messages: "this assignment", "argument 2 of 'f'". */
export function convertAsIfAssigned(context: Context, value: Expression, to: T.Type, purpose: string): Expression {
  const type = T.unqualified(to);
  const from = value.type;
  const mismatch = (): string => `${purpose} needs ${spell(type)} but gets ${spell(from)}`;
  if (T.isArithmetic(type) && T.isArithmetic(from)) {
    warnIfTruncated(context, value, type);
  } else if (type.kind === "pointer" && from.kind === "pointer") {
    if (!pointersMix(type.target, from.target)) context.warn(value.at, `incompatible pointer types: ${mismatch()}`);
    const lost = T.qualifiersOf(from.target) & ~T.qualifiersOf(type.target) & (T.CONST | T.VOLATILE);
    if (lost) context.warn(value.at, `'${words(lost).join(" ")}' is discarded: ${mismatch()}`);
  } else if (type.kind === "pointer" && from.kind === "integer") {
    if (!isNullPointer(value)) context.warn(value.at, `an integer becomes a pointer without a cast: ${mismatch()}`);
  } else if (type.kind === "integer" && from.kind === "pointer") {
    if (!T.isBool(type)) context.warn(value.at, `a pointer becomes an integer without a cast: ${mismatch()}`);
  } else if (type.kind !== "record" || !compatibleUnqualified(type, from)) {
    const needsAddress = type.kind === "pointer" && from.kind !== "void" && compatibleUnqualified(type.target, from);
    const needsStar = from.kind === "pointer" && compatibleUnqualified(type, from.target);
    context.reject(
      value.at,
      `${mismatch()}${needsAddress ? "; is a '&' missing?" : needsStar ? "; is a '*' missing?" : ""}`,
    );
  }
  return coerce(value, type);
}

/** As in gcc by default, pointers to integers that differ only in sign mix without a warning. */
function pointersMix(a: T.Type, b: T.Type): boolean {
  if (a.kind === "void" || b.kind === "void" || compatibleTargets(a, b)) return true;
  return a.kind === "integer" && b.kind === "integer" && a.rank === b.rank;
}

/** A constant that fits neither the signed nor the unsigned form of its destination. */
function warnIfTruncated(context: Context, value: Expression, type: T.Type): void {
  if (value.kind !== "constant" || type.kind !== "integer" || T.isBool(type) || context.unevaluated > 0) return;
  if (type.size >= T.sizeOf(value.type)) return;
  const above = BigInt.asIntN(T.sizeOf(value.type) * 8, value.value) >> BigInt(type.size * 8);
  const result = convert(value, type);
  if (above === 0n || above === -1n || result.kind !== "constant") return;
  context.warn(value.at, `${value.value} does not fit in ${spell(type)}, and becomes ${result.value}`);
}

/** C11 6.5.4, and GNU C's casts to a union and to the same struct. */
export function cast(context: Context, value: Expression, to: T.Type, at: Token): Expression {
  const type = T.unqualified(to);
  const from = value.type;
  if (type.kind === "record" && compatibleUnqualified(type, from)) return value;
  if (type.kind === "record" && type.record.keyword === "union") {
    const member = type.record.members?.find((each) => compatibleUnqualified(each.type, from));
    if (member) {
      const initialiser = [{ kind: "value" as const, offset: 0, size: T.sizeOf(from), value, bits: member.bits }];
      return load({ kind: "literal", type, at, variable: newLocal("", type, at), initialiser });
    }
  }
  const kinds = [type.kind, from.kind];
  const allowed = T.isScalar(type) && T.isScalar(from) && !(kinds.includes("pointer") && kinds.includes("float"));
  if (!allowed && type.kind !== "void") context.reject(at, `cannot cast ${spell(from)} to ${spell(type)}`);
  if (from.kind === "pointer" && type.kind === "integer" && type.size < 4 && !T.isBool(type)) {
    context.warn(at, `a pointer does not fit in ${spell(type)}`);
  }
  // gcc extends a pointer by its sign.
  const operand = from.kind === "pointer" && T.sizeOf(type) === 8 ? convert(value, T.INT) : value;
  // A cast is a node of its own even when it changes nothing, so that a bit-field under it is promoted by its type.
  return bitFieldOf(operand) ? { kind: "convert", type, at, operand } : convert(operand, type, at);
}
