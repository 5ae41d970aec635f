// Function calls (C11 6.5.2.2), among them calls of functions that were never declared.

import { didYouMean } from "../parse/suggest.js";
import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { isStandardFunction } from "../standard-library.js";
import { coerce } from "./build.js";
import { checkBuiltin } from "./builtins.js";
import type { Context } from "./context.js";
import { convertAsIfAssigned, promoted } from "./conversions.js";
import { checkValue } from "./expressions.js";
import { incomplete } from "./records.js";
import { spell } from "./spell.js";
import type { Expression, Global } from "./tree.js";
import * as T from "./types.js";

/** As in gcc, these need no `returns_twice` attribute. */
const RETURNS_TWICE = /^_*(sig)?setjmp$|^vfork$/;

export function checkCall(context: Context, syntax: Syntax.ExpressionOf<"call">): Expression {
  const { at } = syntax;
  if (syntax.callee.kind === "name" && !context.lookUp(at.text)) {
    const builtin = checkBuiltin(context, at, syntax.args);
    if (builtin) return builtin;
    const hint = isStandardFunction(at.text)
      ? `; xv6 has no standard C library, so it must be your own, and be declared before this call`
      : didYouMean(at.text, context.visibleNames()) || "; declare it, or include its header, before this call";
    if (context.linked.get(at.text)?.state !== "implicit") {
      context.warn(at, `implicit declaration of function '${at.text}'${hint}`);
    }
    context.scope.names.set(at.text, implicitFunction(context, at.text, T.functionOf(T.INT, undefined), at));
  }
  const callee = checkValue(context, syntax.callee);
  const args = syntax.args.map((argument) => checkValue(context, argument));
  return call(context, callee, args, at);
}

/** The function with this name in the object file, which is declared now if it has not been. */
export function implicitFunction(context: Context, name: string, type: T.FunctionType, at: Token): Global {
  let global = context.linked.get(name);
  if (!global) {
    global = context.newGlobal(name, type, "external", at);
    global.state = "implicit";
    context.linked.set(name, global);
  }
  return global;
}

export function call(context: Context, callee: Expression, args: Expression[], at: Token): Expression {
  const type = callee.type.kind === "pointer" ? callee.type.target : callee.type;
  if (type.kind !== "function") context.reject(at, `${spell(callee.type)} is not a function, so it cannot be called`);
  const named = callee.kind === "address" && callee.of.kind === "variable" ? callee.of.variable : undefined;
  const direct = named?.kind === "global" ? named : undefined;
  if (direct) direct.calls++;
  const name = at.kind === "identifier" ? `'${at.text}'` : "this function";

  const { parameters, variadic, returns } = type;
  if (parameters && (args.length < parameters.length || (args.length > parameters.length && !variadic))) {
    const wanted = `${variadic ? "at least " : ""}${parameters.length} argument${parameters.length === 1 ? "" : "s"}`;
    context.reject(at, `${name} takes ${wanted} but is given ${args.length}`, direct?.at);
  }
  if (returns.kind === "record" && !T.isComplete(returns)) context.reject(at, `${name} returns ${incomplete(returns)}`);
  const passed = args.map((value, i) => {
    const purpose = `argument ${i + 1} of ${name}`;
    if (parameters && i < parameters.length) return convertAsIfAssigned(context, value, parameters[i], purpose);
    if (value.type.kind === "void") context.reject(value.at, `${purpose} has no value: it is 'void'`);
    const widened = promoted(value);
    return coerce(widened, T.promoteArgument(widened.type));
  });
  const noreturn = direct?.flags.has("noreturn") ?? false;
  const returnsTwice = direct !== undefined && (direct.flags.has("returns_twice") || RETURNS_TWICE.test(direct.name));
  return { kind: "call", type: returns, at, callee, args: passed, noreturn, returnsTwice };
}
