// Function definitions (C11 6.9.1), in the modern style and the old one.

import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { newLocal } from "./build.js";
import { compatibleUnqualified } from "./compatibility.js";
import { type Context, Scope } from "./context.js";
import { requireComplete } from "./declarations.js";
import { checkDeclarator, checkParameter } from "./declarators.js";
import { declareLinked } from "./linkage.js";
import { incomplete } from "./records.js";
import { checkSpecifiers } from "./specifiers.js";
import { spell } from "./spell.js";
import { checkItems } from "./statements.js";
import type { Local, Statement } from "./tree.js";
import * as T from "./types.js";

export function checkFunction(context: Context, syntax: Syntax.FunctionDefinition): void {
  const { declarator } = syntax;
  const name = declarator.name as Token;
  const list = declarator.derivations.at(-1) as Syntax.FunctionDerivation;
  const specified = checkSpecifiers(context, syntax.specifiers);
  const { type, attributes, signature } = checkDeclarator(context, specified, declarator);
  if (type.kind !== "function" || !signature || specified.storage === "typedef")
    context.reject(name, "a typedef cannot have a body");
  if (specified.implicitInt) context.warn(name, `no return type is given for '${name.text}', so it is 'int'`);
  if (type.returns.kind === "record" && !T.isComplete(type.returns)) {
    context.reject(name, `'${name.text}' returns ${incomplete(type.returns)}`);
  }

  // The body shares the scope of the parameters.
  const scope = new Scope(context.fileScope);
  for (const [parameter, entity] of signature.scope.names) scope.names.set(parameter, entity);
  scope.tags = signature.scope.tags;
  context.scope = scope;
  const [parameters, sizes] = type.parameters
    ? [signature.parameters, signature.sizes]
    : context.withSizes(() => oldStyleParameters(context, list.names, syntax.parameterDeclarations));
  for (const parameter of parameters) requireComplete(context, parameter.at, parameter.type);
  context.scope = context.fileScope;

  const declaredType = type.parameters ? type : oldStyleType(context, name, type, parameters);
  // If the definition conflicts with a declaration, its body may still hold errors worth reporting.
  const global =
    context.attempt(() => declareLinked(context, name, declaredType, specified, attributes)) ??
    context.newGlobal(name.text, type, "none", name);
  if (global.definition && !global.definition.externInline)
    context.error(name, `'${name.text}' is already defined`, global.at);
  global.at = name;
  global.state = "defined";

  const body = sizes.map((value): Statement => ({ kind: "expression", at: name, value }));
  const atEnd: (() => void)[] = [];
  context.scope = scope;
  context.function = { global, type, labels: new Map(), atEnd, cleanups: undefined };
  checkItems(context, syntax.body, body);
  for (const check of atEnd) check();
  context.function = undefined;
  context.scope = context.fileScope;

  const gnuInline = global.flags.has("gnu_inline") || (context.options.gnu89Inline ?? false);
  const externInline = gnuInline && specified.inline && specified.storage === "extern";
  const { implicitInt } = specified;
  context.unit.functions.add(global);
  global.definition = { type, parameters, body, end: syntax.body.end, implicitInt, gnuInline, externInline };
}

/** `f(a, b) char *a; { ... }`: the declarations give types to the names, and the rest are int. */
function oldStyleParameters(
  context: Context,
  names: readonly Token[],
  declarations: readonly Syntax.Declaration[],
): Local[] {
  for (const { specifiers, declarators } of declarations) {
    const specified = checkSpecifiers(context, specifiers);
    for (const { declarator, initialiser } of declarators) {
      const { name, at } = checkParameter(context, specified, declarator, specifiers.at);
      if (!names.some(({ text }) => text === name)) context.reject(at, `'${name}' is not in the parameter list`);
      if (initialiser) context.reject(at, "a parameter cannot have an initialiser");
    }
  }
  return names.map((name) => {
    if (names.find(({ text }) => text === name.text) !== name)
      context.reject(name, `'${name.text}' is already declared`);
    const declared = context.scope.names.get(name.text);
    if (declared?.kind === "local") return declared;
    context.warn(name, `no type is given for '${name.text}', so it is 'int'`);
    const parameter = newLocal(name.text, T.INT, name);
    context.declare(name, parameter);
    return parameter;
  });
}

/** An old-style definition takes over an earlier prototype that fits its parameters, promoted or not. */
function oldStyleType(
  context: Context,
  name: Token,
  type: T.FunctionType,
  parameters: readonly Local[],
): T.FunctionType {
  const earlier = context.linked.get(name.text);
  if (earlier?.type.kind !== "function" || !earlier.type.parameters) return type;
  const promised = earlier.type.parameters;
  const fits = ({ type }: Local, i: number): boolean =>
    compatibleUnqualified(type, promised[i]) || compatibleUnqualified(T.promoteArgument(type), promised[i]);
  if (promised.length !== parameters.length || !parameters.every(fits)) {
    context.error(
      name,
      `the parameters of '${name.text}' do not match its prototype, ${spell(earlier.type)}`,
      earlier.at,
    );
  }
  return { ...earlier.type, returns: type.returns };
}
