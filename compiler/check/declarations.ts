// Declarations (C11 6.7) of typedefs, functions and variables, at file scope and in blocks.

import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import type { Attributes } from "./attributes.js";
import * as build from "./build.js";
import { call } from "./calls.js";
import { compatible } from "./compatibility.js";
import type { Context } from "./context.js";
import { checkDeclarator, warnOfUntypedParameters } from "./declarators.js";
import { checkValue } from "./expressions.js";
import { checkInitialiser } from "./initialisers.js";
import { applyAttributes, declareLinked } from "./linkage.js";
import { stringText } from "./literals.js";
import { incomplete } from "./records.js";
import { checkSpecifiers, type Specified } from "./specifiers.js";
import { defineStatic } from "./static-data.js";
import type { Expression, Global, Initialiser, Local, Statement } from "./tree.js";
import * as T from "./types.js";
import { watchVariable } from "./warnings.js";

/** One name of a declaration, with all that is said about it. */
interface Item {
  readonly name: Token;
  readonly type: T.Type;
  readonly specified: Specified;
  readonly attributes: Attributes;
  readonly assemblerName: string | undefined;
  readonly initialiser: Syntax.Initialiser | undefined;
}

/** Appends to `into` what has to run when control reaches the declaration. */
export function checkDeclaration(context: Context, syntax: Syntax.Declaration, into: Statement[]): void {
  const { specifiers, declarators } = syntax;
  const computingSizes = <Result>(step: () => Result): Result => {
    const [result, sizes] = context.withSizes(step);
    for (const value of sizes) into.push({ kind: "expression", at: value.at, value });
    return result;
  };
  const specified = context.attempt(() =>
    computingSizes(() => checkSpecifiers(context, specifiers, declarators.length === 0)),
  );
  if (
    declarators.length === 0 &&
    specifiers.keywords.length > 0 &&
    !specifiers.types.some(({ kind }) => kind !== "typedefName")
  ) {
    context.warn(specifiers.at, "this declares nothing");
  }

  for (const { declarator, assemblerName: label, initialiser } of declarators) {
    const name = declarator.name as Token;
    if (specified) {
      context.attempt(() => {
        const { type, attributes } = computingSizes(() => checkDeclarator(context, specified, declarator));
        const last = declarator.derivations.at(-1);
        if (last?.kind === "function" && last.names.length > 0) warnOfUntypedParameters(context, last);
        if (specified.implicitInt) context.warn(name, `no type is given for '${name.text}', so it is 'int'`);
        const assemblerName = label && stringText(context, label);
        declareItem(context, { name, type, specified, attributes, assemblerName, initialiser }, into);
      });
    }
    if (!context.scope.names.has(name.text)) context.scope.names.set(name.text, { kind: "broken", at: name });
  }
}

function declareItem(context: Context, item: Item, into: Statement[]): void {
  const { name, type, specified, initialiser } = item;
  const { storage } = specified;
  const inBlock = context.scope !== context.fileScope;
  if (initialiser && (storage === "typedef" || type.kind === "function" || (inBlock && storage === "extern"))) {
    const what = type.kind === "function" ? "a function" : `'${storage}'`;
    context.reject(initialiser.at, `'${name.text}' is ${what}, so it cannot have an initialiser here`);
  }
  if (specified.inferred) declareInferred(context, item, into);
  else if (storage === "typedef") declareTypedef(context, item);
  else if (!inBlock || storage === "extern" || type.kind === "function") declareGlobal(context, item);
  else if (storage === "static") declareStaticLocal(context, item, into);
  else declareAutomatic(context, item, into);
}

function declareTypedef(context: Context, { name, type, attributes }: Item): void {
  const earlier = context.scope.names.get(name.text);
  if (earlier?.kind === "typedef" && compatible(earlier.type, type)) return;
  const named = { ...type, alias: { name: name.text, type }, align: attributes.align || type.align };
  context.declare(name, { kind: "typedef", at: name, type: named });
}

function declareGlobal(context: Context, item: Item): void {
  const { name, type, specified, attributes, initialiser } = item;
  const global = declareLinked(context, name, type, specified, attributes);
  global.symbol = item.assemblerName ?? global.symbol;
  if (initialiser) {
    if (global.state === "defined") context.reject(name, `'${name.text}' is already defined`, global.at);
    global.at = name;
    global.state = "defined";
    initialiseStatic(context, global, initialiser);
  } else if (type.kind !== "function" && specified.storage !== "extern" && global.state === "declared") {
    global.at = name;
    global.state = "tentative";
  }
}

function initialiseStatic(context: Context, global: Global, syntax: Syntax.Initialiser): void {
  const { type, initialiser } = checkInitialiser(context, global.type, syntax, true);
  global.type = type;
  defineStatic(context, global, initialiser);
}

function declareStaticLocal(context: Context, item: Item, into: Statement[]): void {
  const { name, type, attributes, initialiser } = item;
  if (T.isVariableLength(type)) context.reject(name, `'${name.text}' is 'static', so its length must be a constant`);
  if (!initialiser) requireComplete(context, name, type);
  const global = context.newGlobal(name.text, type, "none", name);
  global.symbol = item.assemblerName ?? global.symbol;
  global.state = "defined";
  applyAttributes(global, attributes);
  context.declare(name, global);
  watchVariable(context, global, attributes, true);
  if (initialiser) initialiseStatic(context, global, initialiser);
  into.push({ kind: "declare", at: name, variable: global });
}

function declareAutomatic(context: Context, item: Item, into: Statement[]): void {
  const { name } = item;
  if (!item.initialiser) requireComplete(context, name, item.type);
  const local = introduceLocal(context, item, item.type);
  let initialiser: Initialiser | undefined;
  if (item.initialiser) {
    ({ type: local.type, initialiser } = checkInitialiser(context, item.type, item.initialiser, false));
  } else if (T.isVariableLength(item.type)) {
    const saved = build.variable(build.newLocal("", T.VOID_POINTER, name), name);
    into.push({
      kind: "expression",
      at: name,
      value: build.assign(saved, build.intrinsic("stackSave", [], saved.type, name)),
    });
    addCleanup(context, build.intrinsic("stackRestore", [build.load(saved)], T.VOID, name), name.text);
  }
  finishLocal(context, item, local, initialiser, into);
}

/** GNU `__auto_type name = value;`. The name comes into scope after the value. */
function declareInferred(context: Context, item: Item, into: Statement[]): void {
  const { name, initialiser, specified } = item;
  context.insideFunction(name, "'__auto_type'");
  if (!initialiser || initialiser.kind === "list" || item.type !== specified.type || specified.storage === "static") {
    context.reject(name, "'__auto_type' needs the form '__auto_type name = value'");
  }
  const value = checkValue(context, initialiser);
  requireComplete(context, name, value.type);
  const local = introduceLocal(context, item, T.qualified(value.type, specified.type.qualifiers));
  finishLocal(context, item, local, wholeValue(value), into);
}

/** The initialiser that gives an object this value. */
export function wholeValue(value: Expression): Initialiser {
  return [{ kind: "value", offset: 0, size: T.sizeOf(value.type), value, bits: undefined }];
}

function introduceLocal(context: Context, { name, specified, attributes, ...item }: Item, type: T.Type): Local {
  const local = build.newLocal(name.text, type, name);
  local.align = Math.max(attributes.align, 1);
  local.isRegister = specified.storage === "register";
  if (local.isRegister && item.assemblerName) {
    local.register = item.assemblerName.replace(/^%/, "");
    if (!/^e?([abcd]x|[sd]i|[sb]p)$|^[abcd]l$/.test(local.register))
      context.reject(name, `'${local.register}' is not a register`);
  } else if (item.assemblerName) context.warn(name, "an assembler name is ignored on a local that is not 'register'");
  context.declare(name, local);
  watchVariable(context, local, attributes, item.initialiser !== undefined);
  return local;
}

function finishLocal(
  context: Context,
  item: Item,
  local: Local,
  initialiser: Initialiser | undefined,
  into: Statement[],
): void {
  const { name: at, attributes } = item;
  into.push({ kind: "declare", at, variable: local, initialiser });
  if (!attributes.cleanup) return;
  const callee = checkValue(context, attributes.cleanup);
  addCleanup(context, call(context, callee, [build.address(build.variable(local, at))], callee.at));
}

function addCleanup(context: Context, action: Expression, array?: string): void {
  const state = context.insideFunction(action.at, "this declaration");
  state.cleanups = { action, outer: state.cleanups, array };
}

export function requireComplete(context: Context, name: Token, type: T.Type): void {
  if (T.isComplete(type)) return;
  context.reject(
    name,
    `'${name.text}' ${type.kind === "array" ? "needs a length or an initialiser" : `has ${incomplete(type)}`}`,
  );
}
