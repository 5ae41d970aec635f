// Constant expressions (C11 6.6) beyond those that are folded as they are built: addresses, and what gcc adds.

import type * as Syntax from "../parse/syntax.js";
import * as build from "./build.js";
import type { Context } from "./context.js";
import { checkValue } from "./expressions.js";
import { stringOf, stringText } from "./literals.js";
import type { Address, Expression, Global } from "./tree.js";
import { CONST, isBool, isScalar, qualifiersOf, sizeOf } from "./types.js";

/** The value of an expression that the language requires to be an integer constant. `what` names it in messages. */
export function integerConstant(context: Context, syntax: Syntax.Expression, what: string): bigint {
  const value = checkValue(context, syntax);
  const known = value.type.kind === "integer" ? constantValue(value) : undefined;
  return known ?? context.reject(syntax.at, `${what} must be an integer constant`);
}

/** Also sees through the traditional `offsetof`, `(int)&((struct s *)0)->m`. */
export function constantValue(value: Expression): bigint | undefined {
  const result = value.kind === "constant" ? value : evaluate(value, false);
  return result && "kind" in result && result.kind === "constant" ? result.value : undefined;
}

export function checkStaticAssertion(context: Context, { at, condition, message }: Syntax.StaticAssertion): void {
  if (integerConstant(context, condition, "a static assertion") !== 0n) return;
  context.error(at, `static assertion failed${message ? `: ${stringText(context, message)}` : ""}`);
}

/** A "constant" or "real" node, or an address. */
export type Known = Expression | Address;

function isAddress(known: Known): known is Address {
  return "base" in known;
}

/**
 * What an expression is before the program runs, or undefined. In a static initialiser gcc also reads `const` objects
 * whose own initialisers it has seen, which `readsConsts` allows.
 */
export function evaluate(value: Expression, readsConsts: boolean): Known | undefined {
  const { at, type } = value;
  const of = (operand: Expression): Known | undefined => evaluate(operand, readsConsts);
  const truth = (operand: Expression): boolean | undefined => {
    const known = of(operand);
    if (!known || !isAddress(known)) return known && build.truthOf(known);
    return known.minus || (known.base.kind === "global" && known.base.flags.has("weak")) ? undefined : true;
  };
  const flag = (known: boolean | undefined): Known | undefined =>
    known === undefined ? undefined : build.constant(known, type, at);

  switch (value.kind) {
    case "constant":
    case "real":
      return value;
    case "labelAddress":
      return { base: value.label, addend: 0 };
    case "address": {
      const place = locate(value.of, readsConsts);
      return typeof place === "number" ? build.constant(place, type, at) : place;
    }
    case "load":
      return readsConsts ? readConst(value.source) : undefined;
    case "convert": {
      if (isBool(type)) return flag(truth(value.operand));
      const operand = isScalar(type) ? of(value.operand) : undefined;
      if (!operand || !isAddress(operand)) return operand && folded(build.convert(operand, type));
      return sizeOf(type) === 4 && type.kind !== "float" ? operand : undefined;
    }
    case "unary": {
      const operand = of(value.operand);
      return operand && !isAddress(operand) ? build.unary(value.operator, operand, at) : undefined;
    }
    case "not": {
      const known = truth(value.operand);
      return flag(known === undefined ? undefined : !known);
    }
    case "logical": {
      const first = truth(value.left);
      return flag(first === undefined || first === (value.operator === "||") ? first : truth(value.right));
    }
    case "conditional": {
      const known = truth(value.condition);
      return known === undefined ? undefined : of(known ? value.ifTrue : value.ifFalse);
    }
    case "arithmetic":
    case "compare": {
      const left = of(value.left);
      const right = left && of(value.right);
      return left && right && combine(value, left, right);
    }
    default:
      return undefined;
  }
}

function folded(value: Expression): Known | undefined {
  return value.kind === "constant" || value.kind === "real" ? value : undefined;
}

function combine(node: Expression & { kind: "arithmetic" | "compare" }, left: Known, right: Known): Known | undefined {
  const { at, type, operator } = node;
  if (!isAddress(left) && !isAddress(right)) {
    const result =
      node.kind === "compare"
        ? build.compare(node.operator, left, right, at)
        : build.arithmetic(node.operator, left, right, at);
    return folded(result) && build.convert(result, type);
  }
  if (isAddress(left) && isAddress(right)) {
    if (left.minus || right.minus) return undefined;
    const distance = left.addend - right.addend;
    if (left.base === right.base) {
      return combine(
        node,
        build.constant(left.addend, node.left.type, at),
        build.constant(right.addend, node.left.type, at),
      );
    }
    return operator === "-" && left.base.kind === "label" && right.base.kind === "label"
      ? { base: left.base, addend: distance, minus: right.base }
      : undefined;
  }
  const [address, other] = (isAddress(left) ? [left, right] : [right, left]) as [Address, Expression];
  if (other.kind !== "constant") return undefined;
  const amount = Number(BigInt.asIntN(32, other.value));
  if (operator === "+") return { ...address, addend: (address.addend + amount) | 0 };
  if (operator === "-" && address === left) return { ...address, addend: (address.addend - amount) | 0 };
  const neverNull = address.base.kind === "global" && !address.base.flags.has("weak");
  if (amount === 0 && neverNull && (operator === "==" || operator === "!="))
    return build.constant(operator === "!=", type, at);
  return undefined;
}

/** Where an lvalue is: at a symbol, or at a plain number. */
function locate(place: Expression, readsConsts: boolean): Address | number | undefined {
  switch (place.kind) {
    case "variable":
      return place.variable.kind === "global" ? { base: place.variable, addend: 0 } : undefined;
    case "dereference": {
      const pointer = evaluate(place.pointer, readsConsts);
      if (!pointer || isAddress(pointer)) return pointer;
      return pointer.kind === "constant" ? Number(pointer.value) : undefined;
    }
    case "member": {
      const object = locate(place.object, readsConsts);
      const { offset } = place.member;
      return typeof object === "number" ? object + offset : object && { ...object, addend: object.addend + offset };
    }
    default:
      return undefined;
  }
}

function readConst(source: Expression): Known | undefined {
  const { type, at } = source;
  if (source.kind === "literal") return readStep(source.initialiser, 0, source);
  const place = build.bitFieldOf(source) ? undefined : locate(source, true);
  if (typeof place !== "object" || place.base.kind !== "global") return undefined;
  const { base, addend } = place;
  const byte = stringOf(build.variable(base, at))?.data?.bytes[addend];
  if (byte !== undefined && sizeOf(type) === 1) return build.constant(byte, type, at);
  return isReadable(base) ? readStep(base.initialiser ?? [], addend, source) : undefined;
}

/** Whether an initialiser may use the value of a global: a `const` one, or a compound literal. */
export function isReadable(global: Global): boolean {
  return global.initialiser !== undefined && (global.name === "" || qualifiersOf(global.type) === CONST);
}

function readStep(steps: NonNullable<Global["initialiser"]>, offset: number, source: Expression): Known | undefined {
  const size = sizeOf(source.type);
  const step = steps.findLast((each) => each.offset < offset + size && offset < each.offset + each.size);
  if (step?.kind !== "value" || step.bits || step.offset !== offset || step.size !== size) return undefined;
  return step.value.type.kind === source.type.kind ? evaluate(build.convert(step.value, source.type), true) : undefined;
}
