// Labels and jumps (C11 6.8.1, 6.8.6), and the cleanups that a jump runs as it leaves scopes.

import { didYouMean } from "../parse/suggest.js";
import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import * as build from "./build.js";
import { integerConstant } from "./constants.js";
import type { Context, Scope } from "./context.js";
import { convertAsIfAssigned } from "./conversions.js";
import { wholeValue } from "./declarations.js";
import { checkValue } from "./expressions.js";
import { wrap } from "./fold.js";
import { spell } from "./spell.js";
import type { Case, Cleanup, Expression, Label, Statement } from "./tree.js";
import { warnIfAddressOfLocal } from "./warnings.js";

export function newLabel(context: Context, at: Token, placed = true): Label {
  return { kind: "label", at, placed, cleanups: context.function?.cleanups };
}

function findLabel(context: Context, name: Token): Label {
  for (let scope: Scope | undefined = context.scope; scope; scope = scope.parent) {
    const local = scope.labels?.get(name.text);
    if (local) return local;
  }
  const { labels } = context.insideFunction(name, "a label");
  const label = labels.get(name.text) ?? newLabel(context, name, false);
  labels.set(name.text, label);
  return label;
}

export function useLabel(context: Context, name: Token): Label {
  const label = findLabel(context, name);
  const { atEnd, labels } = context.insideFunction(name, "a label");
  atEnd.push(() => {
    if (!label.placed) context.error(name, `there is no label '${name.text}'${didYouMean(name.text, labels.keys())}`);
  });
  return label;
}

export function checkLabel(context: Context, syntax: Syntax.Label): Statement {
  const { at } = syntax;
  const state = context.insideFunction(at, "a label");
  if (syntax.kind === "name") {
    const label = findLabel(context, at);
    if (label.placed) context.reject(at, `there is already a label '${at.text}'`);
    label.placed = true;
    label.cleanups = state.cleanups;
    return { kind: "label", at, label };
  }
  const owner = state.switch ?? context.reject(at, `'${at.text}' is outside any 'switch'`);
  const label = newLabel(context, at);
  cleanupsOnJump(context, owner.cleanups, label, at);
  if (syntax.kind === "default") {
    if (owner.otherwise) context.reject(at, "this 'switch' already has a 'default'");
    owner.otherwise = label;
  } else {
    const value = (bound: Syntax.Expression): bigint => wrap(integerConstant(context, bound, "a case"), owner.type);
    const low = value(syntax.first);
    const high = syntax.last ? value(syntax.last) : low;
    if (low <= high) owner.cases.push({ low, high, label });
    else context.warn(at, "this range is empty");
  }
  return { kind: "label", at, label };
}

export function reportRepeatedCases(context: Context, cases: readonly Case[]): void {
  const sorted = cases.toSorted((a, b) => Number(a.low - b.low));
  for (let i = 1; i < sorted.length; i++) {
    const { low, label } = sorted[i];
    if (low <= sorted[i - 1].high) context.error(label.at, `this 'switch' already has a case for ${low}`);
  }
}

export function checkGoto(context: Context, at: Token, name: Token): Statement {
  const { atEnd, cleanups: from } = context.insideFunction(at, "'goto'");
  const jump: Statement = { kind: "goto", at, label: useLabel(context, name), cleanups: [] };
  atEnd.push(() => {
    if (jump.label.placed) jump.cleanups = cleanupsOnJump(context, from, jump.label, at);
  });
  return jump;
}

export function checkBreak(context: Context, kind: "break" | "continue", at: Token): Statement {
  const state = context.insideFunction(at, `'${kind}'`);
  const label = kind === "break" ? state.breakTo : state.continueTo;
  if (!label) context.reject(at, `'${kind}' is outside any loop${kind === "break" ? " or 'switch'" : ""}`);
  return { kind: "goto", at, label, cleanups: cleanupsOnJump(context, state.cleanups, label, at) };
}

/** The actions from `inner` out to `outer`, innermost first. */
export function cleanupsBetween(inner: Cleanup | undefined, outer: Cleanup | undefined): Expression[] {
  return chain(inner, outer).map(({ action }) => action);
}

function chain(inner: Cleanup | undefined, outer?: Cleanup): Cleanup[] {
  const links: Cleanup[] = [];
  for (let link = inner; link && link !== outer; link = link.outer) links.push(link);
  return links;
}

function cleanupsOnJump(context: Context, from: Cleanup | undefined, to: Label, at: Token): Expression[] {
  if (from === to.cleanups) return [];
  const here = new Set(chain(from));
  const shared = chain(to.cleanups).find((link) => here.has(link));
  const entered = chain(to.cleanups, shared).find((link) => link.array);
  if (entered) context.error(at, `this jumps into the scope of the variable-length array '${entered.array}'`);
  return cleanupsBetween(from, shared);
}

export function checkReturn(context: Context, at: Token, syntax: Syntax.Expression | undefined): Statement {
  const { global, type, cleanups } = context.insideFunction(at, "'return'");
  const { returns } = type;
  const body: Statement[] = [];
  let value = syntax && checkValue(context, syntax);
  if (!value) {
    if (returns.kind !== "void")
      context.warn(at, `'${global.name}' returns ${spell(returns)}, but this 'return' has no value`);
  } else if (returns.kind === "void") {
    if (value.type.kind !== "void") context.warn(at, `'${global.name}' returns 'void', but this 'return' has a value`);
    body.push({ kind: "expression", at, value });
    value = undefined;
  } else {
    value = convertAsIfAssigned(context, value, returns, "this 'return'");
    warnIfAddressOfLocal(context, value);
  }
  if (value && cleanups) {
    const result = build.newLocal("", returns, at);
    body.push({ kind: "declare", at, variable: result, initialiser: wholeValue(value) });
    value = build.load(build.variable(result, at));
  }
  for (const action of cleanupsBetween(cleanups, undefined)) body.push({ kind: "expression", at, value: action });
  body.push({ kind: "return", at, value });
  return body.length === 1 ? body[0] : { kind: "block", at, body };
}
