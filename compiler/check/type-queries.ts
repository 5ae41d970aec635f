// Operators that ask about types: `sizeof`, `_Alignof`, `_Generic`, `offsetof` and `__builtin_types_compatible_p`.

import type * as Syntax from "../parse/syntax.js";
import * as build from "./build.js";
import { compatible, compatibleTargets } from "./compatibility.js";
import type { Context } from "./context.js";
import { checkTypeName } from "./declarators.js";
import { afterSizes, checkExpression, checkValue } from "./expressions.js";
import { arithmetic } from "./operators.js";
import { findMember, incomplete } from "./records.js";
import { spell } from "./spell.js";
import type { Expression } from "./tree.js";
import * as T from "./types.js";

interface Operand {
  readonly type: T.Type;
  readonly value: Expression | undefined;
  readonly sizes: Expression[];
}

function checkOperand(context: Context, { at, operand }: Syntax.ExpressionOf<"sizeof" | "alignof">): Operand {
  const value =
    operand.kind === "typeName" ? undefined : context.unevaluatedIf(true, () => checkExpression(context, operand));
  const [type, sizes] = context.withSizes(() => value?.type ?? checkTypeName(context, operand as Syntax.TypeName));
  if (value?.kind === "member" && value.member.bits) context.reject(at, `'${at.text}' cannot take a bit-field`);
  if (!T.isComplete(type) && type.kind !== "void" && type.kind !== "function") {
    context.reject(at, `'${at.text}' cannot take ${incomplete(type)}`);
  }
  return { type, value, sizes };
}

export function checkSizeof(context: Context, syntax: Syntax.ExpressionOf<"sizeof">): Expression {
  const { type, value, sizes } = checkOperand(context, syntax);
  if (value?.kind === "variable" && value.variable.kind === "local" && value.variable.wasArray) {
    context.warn(
      syntax.at,
      `'${value.variable.name}' is a parameter, so this is the size of a pointer, not of the array`,
    );
  }
  const size = build.sizeInBytes(type, syntax.at);
  // C11 6.5.3.4p2: only a variable-length array is evaluated.
  return T.isVariableLength(type) ? afterSizes(value ? [build.address(value)] : sizes, size) : size;
}

export function checkAlignof(context: Context, syntax: Syntax.ExpressionOf<"alignof">): Expression {
  const { type, value } = checkOperand(context, syntax);
  let align = T.alignOf(type);
  if (value?.kind === "member") align = value.member.align;
  else if (value?.kind === "variable") align = Math.max(align, value.variable.align);
  return build.constant(align, T.UNSIGNED, syntax.at);
}

export function checkGeneric(
  context: Context,
  { at, control, associations }: Syntax.ExpressionOf<"generic">,
): Expression {
  const { type } = context.unevaluatedIf(true, () => checkValue(context, control));
  const matches = associations.filter((each) => each.type && compatible(checkTypeName(context, each.type), type));
  if (matches.length > 1) context.reject(at, `this '_Generic' has several choices for ${spell(type)}`);
  const chosen = matches[0] ?? associations.find((each) => !each.type);
  if (!chosen) context.reject(at, `this '_Generic' has no choice for ${spell(type)}`);
  for (const other of associations) {
    if (other !== chosen) context.unevaluatedIf(true, () => checkExpression(context, other.value));
  }
  return checkExpression(context, chosen.value);
}

export function checkOffsetof(context: Context, syntax: Syntax.ExpressionOf<"offsetof">): Expression {
  let type = checkTypeName(context, syntax.type);
  let offset = build.constant(0, T.UNSIGNED, syntax.at);
  for (const step of syntax.path) {
    const { at } = step;
    if (step.kind === "member") {
      for (const member of findMember(context, type, at)) {
        if (member.bits) context.reject(at, "'offsetof' cannot take a bit-field");
        offset = build.arithmetic("+", offset, build.constant(member.offset, T.UNSIGNED, at), at);
        type = member.type;
      }
    } else {
      if (type.kind !== "array") context.reject(at, `${spell(type)} is not an array`);
      type = type.element;
      const bytes = arithmetic(context, "*", checkValue(context, step.first), build.sizeInBytes(type, at), at);
      offset = build.arithmetic("+", offset, build.convert(bytes, T.UNSIGNED), at);
    }
  }
  return offset;
}

export function checkTypesCompatible(context: Context, syntax: Syntax.ExpressionOf<"typesCompatible">): Expression {
  const same = compatibleTargets(checkTypeName(context, syntax.left), checkTypeName(context, syntax.right));
  return build.constant(same, T.INT, syntax.at);
}
