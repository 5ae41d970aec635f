// Typed expressions to IR. An expression is lowered for its value, for its address, or as a branch.

import type { Expression, ExpressionOf } from "../check/tree.js";
import { ATOMIC, isBool, isSigned, isVariableLength, sizeOf, type Type } from "../check/types.js";
import type { Argument, BinaryOp, Block, Condition, FunctionBuilder, Value } from "../ir/index.js";
import type { ArithmeticOperator, ComparisonOperator } from "../parse/syntax.js";
import { type Frame, valueSize } from "./frame.js";
import { initialise } from "./initialisers.js";
import { lowerIntrinsic } from "./intrinsics.js";
import { type Place, read, write } from "./memory.js";
import { lowerStatement } from "./statements.js";

const OPERATIONS: Record<ArithmeticOperator, [unsigned: BinaryOp, signed: BinaryOp]> = {
  "+": ["add", "add"],
  "-": ["sub", "sub"],
  "*": ["mul", "mul"],
  "/": ["udiv", "sdiv"],
  "%": ["urem", "srem"],
  "&": ["and", "and"],
  "|": ["or", "or"],
  "^": ["xor", "xor"],
  "<<": ["shl", "shl"],
  ">>": ["shr", "sar"],
};

const CONDITIONS: Record<ComparisonOperator, [unsigned: Condition, signed: Condition]> = {
  "==": ["eq", "eq"],
  "!=": ["ne", "ne"],
  "<": ["ltu", "lt"],
  "<=": ["leu", "le"],
  ">": ["gtu", "gt"],
  ">=": ["geu", "ge"],
};

/** A struct gives its address, and `void` a word that means nothing. */
export function lowerValue(frame: Frame, node: Expression): Value {
  const b = frame.builder;
  const { type } = node;
  if (type.kind === "float") return frame.refuseFloat(node);
  switch (node.kind) {
    case "constant":
      return b.integer(node.value, valueSize(type));
    case "real":
      return frame.refuseFloat(node);
    case "variable":
    case "dereference":
    case "member":
    case "literal":
      return lowerAddress(frame, node);
    case "load": {
      const place = lowerPlace(frame, node.source);
      b.at = node.at;
      return read(b, place);
    }
    case "address":
      return lowerAddress(frame, node.of);
    case "convert":
      return convert(b, lowerValue(frame, node.operand), node.operand.type, type);
    case "unary":
      return b.unary(node.operator === "-" ? "neg" : "not", lowerValue(frame, node.operand));
    case "arithmetic": {
      const left = lowerValue(frame, node.left);
      const right = lowerValue(frame, node.right);
      b.at = node.at;
      return b.binary(OPERATIONS[node.operator][Number(isSigned(type))], left, right);
    }
    case "compare": {
      const left = lowerValue(frame, node.left);
      const right = lowerValue(frame, node.right);
      b.at = node.at;
      return b.compare(CONDITIONS[node.operator][Number(isSigned(node.left.type))], left, right);
    }
    case "not":
      return b.compare("eq", lowerValue(frame, node.operand), b.integer(0n, valueSize(node.operand.type)));
    case "logical":
      return choose(
        frame,
        node,
        type,
        () => b.constant(1),
        () => b.constant(0),
      );
    case "conditional":
      return choose(
        frame,
        node.condition,
        type,
        () => lowerValue(frame, node.ifTrue),
        () => lowerValue(frame, node.ifFalse),
      );
    case "comma":
      lowerEffects(frame, node.left);
      return lowerValue(frame, node.right);
    case "assign": {
      const value = lowerValue(frame, node.value);
      const place = lowerPlace(frame, node.target);
      b.at = node.at;
      return write(b, place, value);
    }
    case "modify":
      return lowerModify(frame, node);
    case "let":
      frame.bindings.set(node.binding, lowerValue(frame, node.value));
      return lowerValue(frame, node.body);
    case "bound":
      return frame.bindings.get(node.binding) as Value;
    case "call":
      return lowerCall(frame, node);
    case "statements": {
      const result = node.result && b.address(frame.slotOf(node.result));
      lowerStatement(frame, node.body);
      return result ? read(b, { address: result, type, bits: undefined }) : b.constant(0);
    }
    case "labelAddress":
      return b.labelAddress(frame.blockOf(node.label));
    case "intrinsic":
      return lowerIntrinsic(frame, node);
    case "bits":
      return b.bits(node.operation, lowerValue(frame, node.operand));
    case "atomicUpdate": {
      const pointer = lowerValue(frame, node.pointer);
      const value = lowerValue(frame, node.value);
      b.at = node.at;
      return b.atomicUpdate(node.operation, pointer, value, valueSize(type), isSigned(type));
    }
  }
}

/** For an expression whose value is not used. */
export function lowerEffects(frame: Frame, node: Expression): void {
  if (node.kind === "convert") lowerEffects(frame, node.operand);
  else if (node.kind === "load" && node.type.kind === "float") lowerAddress(frame, node.source);
  else if (node.kind !== "real") lowerValue(frame, node);
}

function lowerAddress(frame: Frame, node: Expression): Value {
  const b = frame.builder;
  switch (node.kind) {
    case "variable": {
      const { variable } = node;
      if (variable.kind === "global") return b.address(variable.symbol);
      const address = b.address(frame.slotOf(variable));
      return isVariableLength(variable.type) ? b.load(address, 4) : address;
    }
    case "dereference":
      return lowerValue(frame, node.pointer);
    case "member":
      return b.offset(lowerAddress(frame, node.object), node.member.offset);
    case "literal":
      initialise(frame, node.variable, node.initialiser);
      return b.address(frame.slotOf(node.variable));
    default:
      return lowerValue(frame, node); // a struct that is no lvalue, such as the result of a call
  }
}

export function lowerPlace(frame: Frame, node: Expression): Place {
  const bits = node.kind === "member" ? node.member.bits : undefined;
  return { address: lowerAddress(frame, node), type: node.type, bits };
}

export function lowerBranch(frame: Frame, node: Expression, ifTrue: Block, ifFalse: Block): void {
  const b = frame.builder;
  if (node.kind === "not") lowerBranch(frame, node.operand, ifFalse, ifTrue);
  else if (node.kind === "logical") {
    const second = b.newBlock();
    if (node.operator === "&&") lowerBranch(frame, node.left, second, ifFalse);
    else lowerBranch(frame, node.left, ifTrue, second);
    b.place(second);
    lowerBranch(frame, node.right, ifTrue, ifFalse);
  } else if (node.kind === "comma") {
    lowerEffects(frame, node.left);
    lowerBranch(frame, node.right, ifTrue, ifFalse);
  } else if (
    node.kind === "convert" &&
    (node.operand.kind === "logical" || node.operand.kind === "convert") &&
    keepsTruth(node)
  ) {
    lowerBranch(frame, node.operand, ifTrue, ifFalse);
  } else {
    b.at = node.at;
    b.branch(lowerValue(frame, node), ifTrue, ifFalse);
  }
}

function keepsTruth({ type, operand }: ExpressionOf<"convert">): boolean {
  return operand.type.kind !== "float" && (isBool(type) || sizeOf(type) >= sizeOf(operand.type));
}

/** The value of one of two computations, which meet in a temporary. */
function choose(frame: Frame, condition: Expression, type: Type, first: () => Value, second: () => Value): Value {
  const b = frame.builder;
  const size = valueSize(type) === 8 ? 8 : 4;
  const result = type.kind === "void" ? undefined : b.address(b.slot(size, 4));
  const [ifTrue, ifFalse, end] = [b.newBlock(), b.newBlock(), b.newBlock()];
  lowerBranch(frame, condition, ifTrue, ifFalse);
  for (const [block, compute] of [
    [ifTrue, first],
    [ifFalse, second],
  ] as const) {
    b.place(block);
    const value = compute();
    if (result) b.store(result, value, size);
    b.jump(end);
  }
  b.place(end);
  return result ? b.load(result, size) : b.constant(0);
}

/** Narrow integers are kept extended to a word, so a conversion that can lose nothing costs nothing. */
function convert(b: FunctionBuilder, value: Value, from: Type, to: Type): Value {
  if (to.kind === "void" || to.kind === "record") return value;
  if (isBool(to)) return isBool(from) ? value : b.isTrue(value);
  const [before, after] = [valueSize(from), valueSize(to)];
  if (after === 8) return b.widen(value, isSigned(from));
  const fits = isSigned(from) === isSigned(to) ? before <= after : before < after && !isSigned(from);
  return fits ? value : b.narrow(value, after, isSigned(to));
}

function lowerModify(frame: Frame, node: ExpressionOf<"modify">): Value {
  const b = frame.builder;
  const place = lowerPlace(frame, node.target);
  const retry = place.type.qualifiers & ATOMIC ? b.newBlock() : undefined;
  if (retry) b.place(retry);
  b.at = node.at;
  const old = read(b, place);
  frame.bindings.set(node.old, old);
  let value = lowerValue(frame, node.value);
  if (retry) {
    const done = b.newBlock();
    const found = b.atomicCompareSwap(place.address, old, value, valueSize(node.type), isSigned(node.type));
    b.branch(b.compare("eq", found, old), done, retry);
    b.place(done);
  } else value = write(b, place, value);
  return node.yields === "old" ? old : value;
}

function lowerCall(frame: Frame, node: ExpressionOf<"call">): Value {
  const b = frame.builder;
  const { type, noreturn, returnsTwice } = node;
  // Last argument first, as gcc has it on i386. C leaves the order open, but programs come to rely on it.
  const args = node.args.toReversed().map((argument): Argument => {
    const value = lowerValue(frame, argument);
    return argument.type.kind === "record" ? { address: value, size: sizeOf(argument.type) } : value;
  });
  args.reverse();
  const callee = lowerValue(frame, node.callee);
  b.at = node.at;
  if (type.kind !== "record") {
    return b.call(callee, args, {
      size: type.kind === "void" ? undefined : valueSize(type),
      signed: isSigned(type),
      noreturn,
      returnsTwice,
    });
  }
  const aggregateResult = frame.temporary(type);
  b.call(callee, args, { aggregateResult, noreturn, returnsTwice });
  return aggregateResult;
}
