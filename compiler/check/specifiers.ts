// Declaration specifiers (C11 6.7.1 to 6.7.5): the base type and storage class that a declaration's names share.

import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { type Attributes, alignment, readAttributes } from "./attributes.js";
import { bitFieldOf } from "./build.js";
import type { Context } from "./context.js";
import { checkTypeName } from "./declarators.js";
import { checkEnum, withUnderlyingType } from "./enums.js";
import { checkExpression } from "./expressions.js";
import { checkRecord } from "./records.js";
import * as T from "./types.js";

export type StorageClass = "typedef" | "extern" | "static" | "auto" | "register";

export interface Specified {
  readonly type: T.Type;
  readonly storage: StorageClass | undefined;
  readonly inline: boolean;
  /** No type was written, and `type` is int. */
  readonly implicitInt: boolean;
  /** `__auto_type`: `type` has only the qualifiers. */
  readonly inferred: boolean;
  /** With `_Alignas` and `_Noreturn` counted in. */
  readonly attributes: Attributes;
}

/** By their keywords in alphabetical order, without an `int` or `signed` that adds nothing. */
const BASIC_TYPES: Readonly<Record<string, T.Type>> = {
  "": T.INT,
  void: T.VOID,
  _Bool: T.BOOL,
  char: T.CHAR,
  "char signed": T.SIGNED_CHAR,
  "char unsigned": T.UNSIGNED_CHAR,
  short: T.SHORT,
  "short unsigned": T.UNSIGNED_SHORT,
  int: T.INT,
  unsigned: T.UNSIGNED,
  long: T.LONG,
  "long unsigned": T.UNSIGNED_LONG,
  "long long": T.LONG_LONG,
  "long long unsigned": T.UNSIGNED_LONG_LONG,
  float: T.FLOAT,
  double: T.DOUBLE,
  "double long": T.LONG_DOUBLE,
  __builtin_va_list: T.CHAR_POINTER,
  __auto_type: T.INT,
};

/** With `alone`, no declarator follows, so that `struct s;` declares a new tag. */
export function checkSpecifiers(context: Context, syntax: Syntax.Specifiers, alone = false): Specified {
  const attributes = readAttributes(context, syntax.attributes);
  const words: string[] = [];
  let storage: StorageClass | undefined;
  let qualifiers = 0;
  let inline = false;
  for (const { name, at } of syntax.keywords) {
    switch (name) {
      case "typedef":
      case "extern":
      case "static":
      case "auto":
      case "register":
        if (storage) context.error(at, `'${name}' cannot be combined with '${storage}'`);
        storage = name;
        break;
      case "inline":
        inline = true;
        break;
      case "_Noreturn":
        attributes.flags.push("noreturn");
        break;
      case "_Thread_local":
        return context.reject(at, "thread-local variables are not supported: xv6 has no thread-local storage");
      case "_Complex":
        return context.reject(at, "complex numbers are not supported");
      default:
        if (name in T.QUALIFIERS) qualifiers |= T.QUALIFIERS[name];
        else words.push(name);
    }
  }
  for (const operand of syntax.alignments) {
    const align =
      operand.kind === "typeName" ? T.alignOf(checkTypeName(context, operand)) : alignment(context, operand);
    attributes.align = Math.max(attributes.align, align);
  }

  const first = syntax.types.at(0);
  const base = first ? checkTypeSpecifier(context, first, alone) : basicType(context, words, syntax.at);
  if (first && (syntax.types.length > 1 || words.length > 0)) {
    const hasBody = ("members" in first && first.members) || ("enumerators" in first && first.enumerators);
    const at = syntax.types[1]?.at ?? syntax.keywords.find(({ name }) => name === words[0])?.at;
    context.reject(at, `two types in one declaration${hasBody ? `; is the ';' after the ${first.kind} missing?` : ""}`);
  }
  const implicitInt = !first && words.length === 0;
  const type = qualify(context, base, qualifiers, syntax.at);
  return { type, storage, inline, implicitInt, inferred: words[0] === "__auto_type", attributes };
}

function basicType(context: Context, words: string[], at: Token): T.Type {
  if (words.length === 1 && words[0] !== "signed") return BASIC_TYPES[words[0]];
  let needed = words;
  if (words.every((word) => /^(int|short|long|signed|unsigned)$/.test(word))) {
    const optional = [words.indexOf("int"), words.includes("unsigned") ? -1 : words.indexOf("signed")];
    needed = words.filter((_, i) => !optional.includes(i));
    if (needed.includes("int")) needed = words;
  }
  return BASIC_TYPES[needed.toSorted().join(" ")] ?? context.reject(at, `'${words.join(" ")}' is not a type`);
}

function qualify(context: Context, type: T.Type, qualifiers: number, at: Token): T.Type {
  if (qualifiers & T.ATOMIC && type.kind !== "integer" && type.kind !== "pointer") {
    context.reject(at, "only integers and pointers can be '_Atomic'");
  }
  return T.qualified(type, qualifiers);
}

function checkTypeSpecifier(context: Context, syntax: Syntax.TypeSpecifier, alone: boolean): T.Type {
  switch (syntax.kind) {
    case "typedefName": {
      const entity = context.lookUp(syntax.at.text);
      if (entity?.kind === "broken") context.abandon();
      if (entity?.kind !== "typedef") context.reject(syntax.at, `'${syntax.at.text}' is not a type`);
      return withUnderlyingType(entity.type);
    }
    case "typeof": {
      const { operand } = syntax;
      if (operand.kind === "typeName") return checkTypeName(context, operand);
      const value = context.unevaluatedIf(true, () => checkExpression(context, operand));
      if (value.kind === "member" && bitFieldOf(value)) context.reject(value.at, "'typeof' cannot take a bit-field");
      if (T.isVariablyModified(value.type)) context.pendingSizes.push(value);
      return value.type;
    }
    case "atomic":
      return qualify(context, checkTypeName(context, syntax.operand), T.ATOMIC, syntax.at);
    case "enum":
      return checkEnum(context, syntax);
    default:
      return checkRecord(context, syntax, alone);
  }
}
