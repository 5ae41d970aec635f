// gcc's `__builtin_` functions. Each becomes a constant, ordinary nodes, an intrinsic, or a call of the C library.

import type { BitOp } from "../ir/index.js";
import type * as Syntax from "../parse/syntax.js";
import { hasBuiltin } from "../preprocess/index.js";
import type { Token } from "../preprocess/token.js";
import { checkAtomicBuiltin } from "./atomics.js";
import * as build from "./build.js";
import { call, implicitFunction } from "./calls.js";
import { constantValue, integerConstant } from "./constants.js";
import type { Context } from "./context.js";
import { convertAsIfAssigned } from "./conversions.js";
import { checkTypeName } from "./declarators.js";
import { checkExpression, checkValue } from "./expressions.js";
import { foldBits } from "./fold.js";
import { stringOf } from "./literals.js";
import { assignment, requireModifiable } from "./operators.js";
import { incomplete } from "./records.js";
import { spell } from "./spell.js";
import type { Expression } from "./tree.js";
import * as T from "./types.js";

/** A call of a builtin, whose arguments are checked as the builtin asks for them. */
export class BuiltinCall {
  constructor(
    readonly context: Context,
    readonly at: Token,
    readonly args: readonly Syntax.Expression[],
  ) {}

  expectCount(least: number, most = least): void {
    if (this.args.length >= least && this.args.length <= most) return;
    const wanted = `${most > least ? "at least " : ""}${least} argument${least === 1 ? "" : "s"}`;
    this.context.reject(this.at, `'${this.at.text}' takes ${wanted} but is given ${this.args.length}`);
  }

  value(index: number, type?: T.Type): Expression {
    const value = checkValue(this.context, this.args[index]);
    return type ? convertAsIfAssigned(this.context, value, type, `argument ${index + 1} of '${this.at.text}'`) : value;
  }

  constant(index: number): bigint {
    return integerConstant(this.context, this.args[index], `argument ${index + 1} of '${this.at.text}'`);
  }

  /** `result`, after the arguments from `index` on, which matter only for their side effects. */
  ignoringFrom(index: number, result: Expression): Expression {
    const ignored = this.args.slice(index).map((_, i) => this.value(index + i));
    return ignored.reduceRight((rest, value) => (value.kind === "constant" ? rest : build.comma(value, rest)), result);
  }
}

/** Return type, then parameters: int, unsigned, void, void *, const void *, char * and const char *, by one letter. */
const LIBRARY: Readonly<Record<string, string>> = {
  memcpy: "ppPu",
  memmove: "ppPu",
  memset: "ppiu",
  memcmp: "iPPu",
  memchr: "pPiu",
  strlen: "uS",
  strcmp: "iSS",
  strncmp: "iSSu",
  strcpy: "ssS",
  strncpy: "ssSu",
  strcat: "ssS",
  strchr: "sSi",
  strrchr: "sSi",
  malloc: "pu",
  free: "vp",
  abort: "v",
  exit: "vi",
  puts: "iS",
  putchar: "ii",
  printf: "iS.",
  sprintf: "isS.",
};

/** Call for a name that is not declared. Gives undefined unless it is a builtin. */
export function checkBuiltin(context: Context, at: Token, args: readonly Syntax.Expression[]): Expression | undefined {
  const builtin = new BuiltinCall(context, at, args);
  const name = at.text === "alloca" ? at.text : /^__builtin_(.*)/.exec(at.text)?.[1];
  if (name === undefined && !/^__(sync|atomic)_/.test(at.text)) return undefined;
  const refuse = (): never => context.reject(at, `the builtin '${at.text}' is not supported`);
  if (!hasBuiltin(at.text)) refuse();
  const result =
    name === undefined
      ? checkAtomicBuiltin(builtin)
      : (special(builtin, name) ?? bitOperation(builtin, name) ?? overflow(builtin, name) ?? library(builtin, name));
  return result ?? refuse();
}

function special(builtin: BuiltinCall, name: string): Expression | undefined {
  const { context, at, args } = builtin;
  switch (name) {
    case "expect":
      builtin.expectCount(2);
      return builtin.ignoringFrom(1, build.convert(builtin.value(0, T.LONG), T.LONG));
    case "assume_aligned":
      builtin.expectCount(2, 3);
      return builtin.ignoringFrom(1, build.convert(builtin.value(0), T.VOID_POINTER));
    case "extract_return_addr":
      builtin.expectCount(1);
      return builtin.value(0, T.VOID_POINTER);
    case "prefetch":
    case "va_end":
      return context.unevaluatedIf(true, () => builtin.ignoringFrom(0, build.nothing(at)));
    case "constant_p": {
      builtin.expectCount(1);
      const value = context.unevaluatedIf(true, () => builtin.value(0));
      return build.constant(
        value.kind === "real" || constantValue(value) !== undefined || !!stringOf(value),
        T.INT,
        at,
      );
    }
    case "choose_expr": {
      builtin.expectCount(3);
      const [chosen, other] = builtin.constant(0) !== 0n ? [1, 2] : [2, 1];
      context.unevaluatedIf(true, () => checkExpression(context, args[other]));
      return checkExpression(context, args[chosen]);
    }
    case "object_size":
      builtin.expectCount(2);
      context.unevaluatedIf(true, () => builtin.value(0));
      return build.constant(builtin.constant(1) < 2n ? -1 : 0, T.UNSIGNED, at); // gcc's answers for "unknown"
    case "unreachable":
    case "trap":
      builtin.expectCount(0);
      return build.intrinsic(name, [], T.VOID, at);
    case "ia32_pause":
      builtin.expectCount(0);
      return pause(at);
    case "alloca":
      builtin.expectCount(1);
      return build.intrinsic("alloca", [builtin.value(0, T.UNSIGNED)], T.VOID_POINTER, at);
    case "return_address":
    case "frame_address": {
      builtin.expectCount(1);
      const level = builtin.constant(0);
      if (level < 0n || level > 255n) context.reject(at, `the level for '${at.text}' must be from 0 to 255`);
      const which = name === "return_address" ? "returnAddress" : "frameAddress";
      return build.intrinsic(which, [build.constant(level, T.INT, at)], T.VOID_POINTER, at);
    }
    case "va_start":
      builtin.expectCount(2);
      if (!context.function?.type.variadic)
        context.reject(at, "'va_start' needs a function whose parameters end in '...'");
      return setList(builtin, build.intrinsic("variadicArguments", [], T.CHAR_POINTER, at));
    case "va_copy":
      builtin.expectCount(2);
      return setList(builtin, builtin.value(1));
    case "abs":
    case "labs":
    case "llabs": {
      builtin.expectCount(1);
      const type = name === "abs" ? T.INT : name === "labs" ? T.LONG : T.LONG_LONG;
      return build.once(builtin.value(0, type), (x) =>
        build.conditional(build.compare("<", x, build.constant(0, type, at), at), build.unary("-", x, at), x, at),
      );
    }
    default:
      return undefined;
  }
}

function pause(at: Token): Expression {
  const body = [{ kind: "asm" as const, at, template: "pause", basic: true, outputs: [], inputs: [], clobbers: [] }];
  return { kind: "statements", type: T.VOID, at, body: { kind: "block", at, body }, result: undefined };
}

/** A `va_list` is a `char *` to the next argument on the stack. */
function checkList(context: Context, syntax: Syntax.Expression): Expression {
  const list = checkExpression(context, syntax);
  if (list.type.kind !== "pointer") context.reject(list.at, `a 'va_list' is needed here, not ${spell(list.type)}`);
  requireModifiable(context, list, list.at);
  return list;
}

function setList({ context, args, at }: BuiltinCall, value: Expression): Expression {
  return build.convert(assignment(context, checkList(context, args[0]), value, at), T.VOID);
}

export function checkVaArg(context: Context, syntax: Syntax.ExpressionOf<"vaArg">): Expression {
  const { at } = syntax;
  const list = checkList(context, syntax.list);
  const type = checkTypeName(context, syntax.type);
  if (!T.isComplete(type) || type.kind === "array") context.reject(at, `'va_arg' cannot take ${incomplete(type)}`);
  if (type.kind === "integer" && type.size < 4) context.warn(at, `${spell(type)} is passed through '...' as 'int'`);
  const step = build.constant(T.roundUp(T.sizeOf(type), 4), T.INT, at);
  const next = build.modify(list, "old", at, (old) => build.arithmetic("+", old, step, at));
  return build.load(build.dereference(build.convert(next, T.pointerTo(type))));
}

function bitOperation(builtin: BuiltinCall, name: string): Expression | undefined {
  const match = /^(clz|ctz|ffs|clrsb|popcount|parity)(l{0,2})$|^(bswap)(16|32|64)$/.exec(name);
  if (!match) return undefined;
  const { at } = builtin;
  const operation = (match[1] ?? match[3]) as BitOp;
  const width = match[4] ? Number(match[4]) : match[2] === "ll" ? 64 : 32;
  const operandType = T.integerOfSize(width / 8, false);
  const type = operation === "bswap" ? operandType : T.INT;
  builtin.expectCount(1);
  const operand = builtin.value(0, operandType);
  if (operand.kind === "constant") return build.constant(foldBits(operation, operand.value, width), type, at);
  if (width > 16) return { kind: "bits", type, at, operation, operand };
  const swapped: Expression = { kind: "bits", type: T.UNSIGNED, at, operation, operand };
  return build.convert(build.arithmetic(">>", swapped, build.constant(16, T.INT, at), at), type);
}

/** `__builtin_add_overflow` and its kin, for types of up to 32 bits: 64 bits are then enough to tell. */
function overflow(builtin: BuiltinCall, name: string): Expression | undefined {
  const match = /^[su]?(add|sub|mul)l?_overflow$/.exec(name);
  if (!match) return undefined;
  const { at } = builtin;
  builtin.expectCount(3);
  const [left, right, pointer] = [builtin.value(0), builtin.value(1), builtin.value(2)];
  const type = pointer.type.kind === "pointer" ? T.unqualified(pointer.type.target) : T.VOID;
  if ([left.type, right.type, type].some((each) => each.kind !== "integer" || each.size > 4)) {
    builtin.context.reject(at, `'${at.text}' takes two integers and a pointer to one, each of at most 32 bits`);
  }
  const widened = (value: Expression): Expression => build.convert(value, T.LONG_LONG);
  const operator = match[1] === "add" ? "+" : match[1] === "sub" ? "-" : "*";
  return build.once(build.arithmetic(operator, widened(left), widened(right), at), (exact) => {
    const stored = build.assign(build.dereference(pointer), build.convert(exact, type));
    return build.convert(build.compare("!=", widened(stored), exact, at), T.BOOL);
  });
}

function library(builtin: BuiltinCall, name: string): Expression | undefined {
  if (!Object.hasOwn(LIBRARY, name)) return undefined;
  const { context, at } = builtin;
  const args = builtin.args.map((_, i) => builtin.value(i));
  const type = signature(LIBRARY[name]);
  const global = implicitFunction(context, name, type, at);
  global.mentions++;
  const result = call(context, build.address({ ...build.variable(global, at), type }), args, at);
  if (result.kind !== "call") return result;

  // Like gcc, do without the library where the arguments allow: a program need not define these functions then.
  const [first, second, size] = result.args;
  const text = name === "strlen" ? stringOf(first)?.data?.bytes : undefined;
  if (text) return build.constant(text.indexOf(0), T.UNSIGNED, at);
  const zeroes = name === "memset" && constantValue(second) === 0n;
  if (size?.kind !== "constant" || (name !== "memcpy" && !zeroes))
    return { ...result, noreturn: /abort|exit/.test(name) };
  return build.intrinsic(zeroes ? "zero" : "copy", result.args, T.VOID_POINTER, at);
}

function signature(letters: string): T.FunctionType {
  const readOnly = (type: T.Type): T.Type => T.pointerTo(T.qualified(type, T.CONST));
  const types: Record<string, T.Type> = {
    i: T.INT,
    u: T.UNSIGNED,
    v: T.VOID,
    p: T.VOID_POINTER,
    P: readOnly(T.VOID),
    s: T.CHAR_POINTER,
    S: readOnly(T.CHAR),
  };
  const [returns, ...parameters] = [...letters.replace(".", "")].map((letter) => types[letter]);
  return T.functionOf(returns, parameters, letters.endsWith("."));
}
