// Expressions (C11 6.5): from syntax to the typed tree.

import { didYouMean } from "../parse/suggest.js";
import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import * as build from "./build.js";
import { checkVaArg } from "./builtins.js";
import { checkCall } from "./calls.js";
import type { Context } from "./context.js";
import { cast, promoted, requireScalar, toValue } from "./conversions.js";
import { checkTypeName } from "./declarators.js";
import { checkInitialiser } from "./initialisers.js";
import { useLabel } from "./jumps.js";
import { checkCharacter, checkNumber, checkString, stringObject } from "./literals.js";
import * as operators from "./operators.js";
import { findMember } from "./records.js";
import { spell } from "./spell.js";
import { checkStatementExpression } from "./statements.js";
import { defineStatic } from "./static-data.js";
import type { Expression } from "./tree.js";
import { checkAlignof, checkGeneric, checkOffsetof, checkSizeof, checkTypesCompatible } from "./type-queries.js";
import * as T from "./types.js";

/** `a + b + c ...` is a tree as deep as it is long, and every stage walks it on the host's stack. */
const MAX_DEPTH = 1000;

const HEADER_OF_NAME = new Map(Object.entries({ NULL: "<stddef.h>", true: "<stdbool.h>", false: "<stdbool.h>" }));

/** An expression whose value is wanted. */
export function checkValue(context: Context, syntax: Syntax.Expression): Expression {
  return toValue(context, checkExpression(context, syntax));
}

/** An expression that is tested against zero. */
export function checkCondition(context: Context, syntax: Syntax.Expression): Expression {
  return requireScalar(context, checkValue(context, syntax));
}

/** An expression as it stands: the result may be an lvalue, an array or a function. */
export function checkExpression(context: Context, syntax: Syntax.Expression): Expression {
  if (++context.depth > MAX_DEPTH) {
    context.reporter.fatal(syntax.at, `this expression is more than ${MAX_DEPTH} operators deep; split it up`);
  }
  const result = check(context, syntax);
  context.depth--;
  return result;
}

function check(context: Context, syntax: Syntax.Expression): Expression {
  const { at } = syntax;
  switch (syntax.kind) {
    case "name":
      return checkName(context, at);
    case "number":
      return checkNumber(context, at);
    case "character":
      return checkCharacter(context, at);
    case "string":
      return checkString(context, syntax.pieces);
    case "parenthesised":
      return checkExpression(context, syntax.operand);
    case "prefix":
      return checkPrefix(context, syntax);
    case "binary":
      return checkBinary(context, syntax);
    case "increment": {
      const target = checkExpression(context, syntax.operand);
      const [operator, one] = [at.text === "++" ? ("+" as const) : ("-" as const), build.constant(1, T.INT, at)];
      return operators.compoundAssignment(context, operator, target, one, syntax.postfix ? "old" : "new", at);
    }
    case "assignment": {
      const target = checkExpression(context, syntax.target);
      const value = checkValue(context, syntax.value);
      if (at.text === "=") return operators.assignment(context, target, value, at);
      const operator = at.text.slice(0, -1) as Syntax.ArithmeticOperator;
      return operators.compoundAssignment(context, operator, target, value, "new", at);
    }
    case "conditional":
      return checkConditional(context, syntax);
    case "cast":
      return checkCast(context, syntax);
    case "call":
      return checkCall(context, syntax);
    case "index":
      return checkIndex(context, syntax);
    case "member":
      return checkMember(context, syntax);
    case "compoundLiteral":
      return checkCompoundLiteral(context, syntax);
    case "statements":
      return checkStatementExpression(context, syntax.body);
    case "labelAddress":
      return { kind: "labelAddress", type: T.VOID_POINTER, at, label: useLabel(context, at) };
    case "sizeof":
      return checkSizeof(context, syntax);
    case "alignof":
      return checkAlignof(context, syntax);
    case "generic":
      return checkGeneric(context, syntax);
    case "offsetof":
      return checkOffsetof(context, syntax);
    case "typesCompatible":
      return checkTypesCompatible(context, syntax);
    case "vaArg":
      return checkVaArg(context, syntax);
  }
}

function checkName(context: Context, at: Token): Expression {
  const name = at.text;
  const entity = context.lookUp(name);
  switch (entity?.kind) {
    case "local":
    case "global":
      entity.mentions++;
      return build.variable(entity, at);
    case "enumerator":
      return build.constant(entity.value, entity.type, at);
    case "typedef":
      return context.reject(at, `'${name}' is a type, but a value is needed here`);
    case "broken":
      return context.abandon();
  }
  if (/^__(func|FUNCTION|PRETTY_FUNCTION)__$/.test(name)) {
    const units = [...new TextEncoder().encode(context.function?.global.name ?? "")];
    return stringObject(context, units, T.qualified(T.CHAR, T.CONST), at);
  }
  const header = HEADER_OF_NAME.get(name);
  const hint = header ? `; it is defined in ${header}` : didYouMean(name, context.visibleNames());
  // One report is enough for the rest of the function.
  let { scope } = context;
  while (scope.parent?.parent) scope = scope.parent;
  scope.names.set(name, { kind: "broken", at });
  return context.reject(at, `'${name}' is not declared${hint}`);
}

function checkPrefix(context: Context, { operator, operand, at }: Syntax.ExpressionOf<"prefix">): Expression {
  if (operator === "&") return operators.addressOf(context, checkExpression(context, operand), at);
  if (operator === "!") return build.not(checkCondition(context, operand), at);
  const value = checkValue(context, operand);
  if (operator === "*") return operators.dereference(context, value, at);
  if (operator === "~" ? value.type.kind !== "integer" : !T.isArithmetic(value.type)) {
    context.reject(at, `'${operator}' cannot be applied to ${spell(value.type)}`);
  }
  return operator === "+" ? promoted(value) : build.unary(operator, promoted(value), at);
}

function checkBinary(context: Context, syntax: Syntax.ExpressionOf<"binary">): Expression {
  const { operator, at } = syntax;
  const left = toValue(context, checkExpression(context, syntax.left));
  switch (operator) {
    case ",":
      return build.comma(left, checkValue(context, syntax.right), at);
    case "&&":
    case "||": {
      const skipped = build.truthOf(requireScalar(context, left)) === (operator === "||");
      const right = context.unevaluatedIf(skipped, () => checkCondition(context, syntax.right));
      return build.logical(operator, left, right, at);
    }
    case "<":
    case ">":
    case "<=":
    case ">=":
    case "==":
    case "!=":
      return operators.comparison(context, operator, left, checkValue(context, syntax.right), at);
    default:
      return operators.arithmetic(context, operator, left, checkValue(context, syntax.right), at);
  }
}

function checkConditional(context: Context, syntax: Syntax.ExpressionOf<"conditional">): Expression {
  const { at, ifTrue, ifFalse } = syntax;
  const condition = checkCondition(context, syntax.condition);
  const known = build.truthOf(condition);
  const first = ifTrue && context.unevaluatedIf(known === false, () => checkValue(context, ifTrue));
  const second = context.unevaluatedIf(known === true, () => checkValue(context, ifFalse));
  if (first) return operators.conditional(context, condition, first, second, at);
  return build.once(promoted(condition), (tested) => operators.conditional(context, tested, tested, second, at));
}

function checkCast(context: Context, syntax: Syntax.ExpressionOf<"cast">): Expression {
  const [type, sizes] = context.withSizes(() => checkTypeName(context, syntax.type));
  const operand = checkExpression(context, syntax.operand);
  // `(void)x` is how programs say that they do not use x.
  const value = context.unevaluatedIf(type.kind === "void", () => toValue(context, operand));
  return afterSizes(sizes, cast(context, value, type, syntax.at));
}

/** `value`, once the sizes of the variable-length arrays in a type name have been computed. */
export function afterSizes(sizes: readonly Expression[], value: Expression): Expression {
  return sizes.reduceRight((rest, size) => build.comma(size, rest), value);
}

function checkIndex(context: Context, syntax: Syntax.ExpressionOf<"index">): Expression {
  const { at } = syntax;
  const [array, index] = [checkValue(context, syntax.array), checkValue(context, syntax.index)];
  const [pointer, count] =
    index.type.kind === "pointer" && array.type.kind === "integer" ? [index, array] : [array, index];
  if (pointer.type.kind !== "pointer") context.reject(at, `'[]' needs an array or a pointer, not ${spell(array.type)}`);
  if (count.type.kind !== "integer") context.reject(index.at, `an index must be an integer, not ${spell(index.type)}`);
  return build.dereference(operators.arithmetic(context, "+", pointer, count, at), at);
}

function checkMember(context: Context, { at, object: operand, name }: Syntax.ExpressionOf<"member">): Expression {
  let object = checkExpression(context, operand);
  const { type } = object;
  if (at.text === "->") {
    if (type.kind === "record") context.reject(at, `${spell(type)} is not a pointer; did you mean '.'?`);
    object = operators.dereference(context, toValue(context, object), at);
  } else if (type.kind === "pointer" && type.target.kind === "record") {
    context.reject(at, `${spell(type)} is a pointer; did you mean '->'?`);
  }
  for (const member of findMember(context, object.type, name)) {
    object = { kind: "member", type: T.qualified(member.type, object.type.qualifiers), at: name, object, member };
  }
  return object;
}

function checkCompoundLiteral(context: Context, syntax: Syntax.ExpressionOf<"compoundLiteral">): Expression {
  const { at } = syntax;
  const [written, sizes] = context.withSizes(() => checkTypeName(context, syntax.type));
  const { type, initialiser } = checkInitialiser(context, written, syntax.initialiser, !context.function);
  if (context.function) {
    const literal: Expression = { kind: "literal", type, at, variable: build.newLocal("", type, at), initialiser };
    return sizes.length === 0 ? literal : build.dereference(afterSizes(sizes, build.address(literal)));
  }
  const global = context.newGlobal("", type, "none", at);
  if (context.unevaluated === 0) defineStatic(context, global, initialiser);
  return build.variable(global, at);
}
