// Declarators (C11 6.7.6): pointers, arrays and functions derived from a base type.

import { didYouMean } from "../parse/suggest.js";
import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { type Attributes, applyMode, readAttributes } from "./attributes.js";
import { arithmetic, assign, convert, newLocal, sizeInBytes, variable } from "./build.js";
import { constantValue } from "./constants.js";
import { type Context, Scope } from "./context.js";
import { checkValue } from "./expressions.js";
import { checkSpecifiers, type Specified } from "./specifiers.js";
import { spell } from "./spell.js";
import type { Expression, Local } from "./tree.js";
import * as T from "./types.js";

export interface Declared {
  readonly type: T.Type;
  /** Those of the specifiers and of the declarator together. */
  readonly attributes: Attributes;
  /** Of the last parameter list, which a function definition goes on to use. */
  readonly signature: Signature | undefined;
}

export interface Signature {
  readonly scope: Scope;
  readonly parameters: Local[];
  /** Sizes of the variable-length arrays in the parameters' types, to be computed on entry. */
  readonly sizes: Expression[];
}

export function checkTypeName(context: Context, { specifiers, declarator }: Syntax.TypeName): T.Type {
  const specified = checkSpecifiers(context, specifiers);
  if (specified.storage) context.reject(specifiers.at, `'${specified.storage}' cannot be part of a type name`);
  if (specified.implicitInt) context.warn(specifiers.at, "no type is given, so this is 'int'");
  return checkDeclarator(context, specified, declarator).type;
}

export function checkDeclarator(context: Context, specified: Specified, syntax: Syntax.Declarator): Declared {
  let attributes = specified.attributes;
  if (syntax.attributes.length > 0) {
    const own = readAttributes(context, syntax.attributes);
    const flags = [...attributes.flags, ...own.flags];
    attributes = { ...attributes, ...own, flags, align: Math.max(attributes.align, own.align) };
  }
  let type = applyMode(specified.type, attributes);
  let signature: Signature | undefined;
  for (const derivation of syntax.derivations) {
    if (derivation.kind === "pointer") type = T.qualified(T.pointerTo(type), qualifierMask(derivation.qualifiers));
    else if (derivation.kind === "array") type = deriveArray(context, type, derivation);
    else {
      if (type.kind === "array" || type.kind === "function") {
        context.reject(syntax.at, `a function cannot return ${type.kind === "array" ? "an array" : "a function"}`);
      }
      if (derivation.names.length > 0 && derivation !== syntax.derivations.at(-1)) {
        warnOfUntypedParameters(context, derivation);
      }
      signature = checkParameters(context, derivation);
      const types = signature.parameters.map((parameter) => T.unqualified(parameter.type));
      type = T.functionOf(
        T.unqualified(type),
        derivation.parameters.length > 0 ? types : undefined,
        derivation.variadic,
      );
    }
  }
  return { type, attributes, signature };
}

/** `int f(a, b);` outside a definition is nearly always a misspelt or undeclared type. */
export function warnOfUntypedParameters(context: Context, { names: [first] }: Syntax.FunctionDerivation): void {
  context.warn(first, `the parameter '${first.text}' has no type${didYouMean(first.text, context.visibleNames())}`);
}

function qualifierMask(keywords: readonly Syntax.Keyword[]): number {
  return keywords.reduce((mask, { name }) => mask | (T.QUALIFIERS[name] ?? 0), 0);
}

function deriveArray(context: Context, element: T.Type, syntax: Syntax.Derivation & { kind: "array" }): T.Type {
  const { at } = syntax;
  if (!T.isComplete(element))
    context.reject(at, `an array cannot have elements of the incomplete type ${spell(element)}`);
  const variableLength = (): T.ArrayType & { sizeVariable: Local } => ({
    ...T.arrayOf(element, undefined),
    sizeVariable: newLocal("", T.UNSIGNED, at),
  });
  if (!syntax.length) {
    return syntax.qualifiers.some(({ name }) => name === "*") ? variableLength() : T.arrayOf(element, undefined);
  }

  const length = checkValue(context, syntax.length);
  if (length.type.kind !== "integer") context.reject(length.at, `an array's length cannot be ${spell(length.type)}`);
  const known = constantValue(length);
  if (known !== undefined && known < 0n) context.reject(length.at, `an array's length cannot be negative (${known})`);
  if (known !== undefined && !T.isVariableLength(element)) return sizedArray(context, element, Number(known), at);
  if (context.scope === context.fileScope)
    context.reject(length.at, "outside a function, an array's length must be a constant");

  const type = variableLength();
  const size = arithmetic("*", convert(length, T.UNSIGNED), sizeInBytes(element, at), at);
  context.pendingSizes.push(assign(variable(type.sizeVariable, at), size));
  return type;
}

export function sizedArray(context: Context, element: T.Type, length: number, at: Token): T.ArrayType {
  if (length * Math.max(T.sizeOf(element), 1) > T.MAX_OBJECT_SIZE) {
    context.reject(at, `this array is too large: an object can have at most ${T.MAX_OBJECT_SIZE} bytes`);
  }
  return T.arrayOf(element, length);
}

function checkParameters(context: Context, syntax: Syntax.FunctionDerivation): Signature {
  const outer = context.scope;
  const scope = new Scope(outer, true);
  context.scope = scope;
  const parameters: Local[] = [];
  const [, sizes] = context.withSizes(() => {
    for (const { specifiers, declarator } of syntax.parameters) {
      const parameter = checkParameter(context, checkSpecifiers(context, specifiers), declarator, specifiers.at);
      if (parameter.type.kind !== "void") parameters.push(parameter);
      else if (declarator.name) context.reject(parameter.at, `the parameter '${parameter.name}' cannot be 'void'`);
      else if (syntax.parameters.length > 1 || syntax.variadic)
        context.reject(parameter.at, "'void' must be the only parameter");
    }
  });
  context.scope = outer;
  return { scope, parameters, sizes };
}

/** Declares one parameter. Arrays and functions are passed as pointers (C11 6.7.6.3p7). */
export function checkParameter(context: Context, specified: Specified, syntax: Syntax.Declarator, at: Token): Local {
  const { name } = syntax;
  const { storage } = specified;
  if (storage && storage !== "register") context.reject(at, `a parameter cannot be '${storage}'`);
  if (specified.implicitInt) context.warn(at, "this parameter has no type, so it is 'int'");
  const { type } = checkDeclarator(context, specified, syntax);
  const parameter = newLocal(name?.text ?? "", type.kind === "function" ? T.pointerTo(type) : type, name ?? at);
  if (type.kind === "array") {
    const last = syntax.derivations.at(-1);
    parameter.type = T.qualified(
      T.pointerTo(type.element),
      last?.kind === "array" ? qualifierMask(last.qualifiers) : 0,
    );
    parameter.wasArray = true;
  }
  parameter.isRegister = storage === "register";
  if (name) context.declare(name, parameter);
  return parameter;
}
