// Structs and unions (C11 6.7.2.1): their definitions, and finding a member by name.

import { didYouMean } from "../parse/suggest.js";
import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { readAttributes } from "./attributes.js";
import { checkStaticAssertion, integerConstant } from "./constants.js";
import type { Context } from "./context.js";
import { checkDeclarator } from "./declarators.js";
import { type Field, layOut } from "./layout.js";
import { checkSpecifiers } from "./specifiers.js";
import { spell } from "./spell.js";
import { resolveTag } from "./tags.js";
import * as T from "./types.js";

export function checkRecord(context: Context, syntax: Syntax.RecordSpecifier, alone: boolean): T.Type {
  const { kind: keyword, tag, members } = syntax;
  const newType = (): T.RecordType => ({
    kind: "record",
    qualifiers: 0,
    record: { keyword, tag: tag?.text, members: undefined, paths: new Map(), size: 0, align: 1 },
  });
  const use = members ? "definition" : alone ? "declaration" : "mention";
  const type = tag ? (resolveTag(context, keyword, tag, use, newType).type as T.RecordType) : newType();
  if (!members) return type;

  const attributes = readAttributes(context, syntax.attributes);
  const packed = attributes.flags.includes("packed");
  const fields = members.flatMap((member) => context.attempt(() => checkMembers(context, member, packed)) ?? []);
  for (const [index, { name, type }] of fields.entries()) {
    const mayBeFlexible = keyword === "struct" && index > 0 && index === fields.length - 1;
    if (name && !T.isComplete(type) && !mayBeFlexible) {
      context.error(name, `'${name.text}' needs a length: only the last of a struct's several members can do without`);
    }
  }
  const layout = layOut(fields, keyword === "union", attributes.align, syntax.pack);
  if (layout.size > T.MAX_OBJECT_SIZE) context.reject(syntax.at, `${spell(type)} is too large`);
  Object.assign(type.record, layout);
  for (const member of layout.members) addPaths(context, type.record, member);
  return type;
}

function addPaths(context: Context, record: T.RecordDefinition, member: T.Member): void {
  const inner = !member.name && member.type.kind === "record" ? [...member.type.record.paths.values()] : [[]];
  for (const path of inner.map((rest) => [member, ...rest])) {
    const { name } = path[path.length - 1];
    if (!name) continue;
    if (record.paths.has(name.text)) context.error(name, `there is already a member named '${name.text}'`);
    record.paths.set(name.text, path);
  }
}

function checkMembers(context: Context, syntax: Syntax.Declaration | Syntax.StaticAssertion, packed: boolean): Field[] {
  if (syntax.kind === "staticAssertion") {
    checkStaticAssertion(context, syntax);
    return [];
  }
  const { specifiers, declarators } = syntax;
  const specified = checkSpecifiers(context, specifiers);
  if (specified.storage) context.reject(specifiers.at, `a member cannot be '${specified.storage}'`);
  if (declarators.length === 0) {
    const { type, attributes } = specified;
    const anonymous = type.kind === "record" && !type.record.tag && !type.alias;
    if (anonymous) return [{ name: undefined, type, width: undefined, align: attributes.align, packed }];
    context.warn(specifiers.at, "this declares no member");
  }
  return declarators.map(({ declarator, bitWidth }) => {
    const { name, at } = declarator;
    const { type, attributes } = checkDeclarator(context, specified, declarator);
    if (type.kind === "function") context.reject(at, "a member cannot be a function, only a pointer to one");
    if (T.isVariablyModified(type))
      context.reject(at, "the length of an array in a struct or union must be a constant");
    if (!T.isComplete(type) && type.kind !== "array") context.reject(at, `this member has ${incomplete(type)}`);
    const width = bitWidth && checkWidth(context, bitWidth, type, name);
    return { name, type, width, align: attributes.align, packed: packed || attributes.flags.includes("packed") };
  });
}

function checkWidth(context: Context, syntax: Syntax.Expression, type: T.Type, name: Token | undefined): number {
  if (type.kind !== "integer" || type.qualifiers & T.ATOMIC)
    context.reject(syntax.at, `a bit-field cannot be ${spell(type)}`);
  const width = integerConstant(context, syntax, "a bit-field's width");
  const [least, most] = [name ? 1 : 0, T.isBool(type) ? 1 : type.size * 8];
  if (width < least || width > most)
    context.reject(syntax.at, `this bit-field's width must be from ${least} to ${most}`);
  return Number(width);
}

/** For the end of a message: the type, and for a struct the likely reason that it has no size. */
export function incomplete(type: T.Type): string {
  return `the incomplete type ${spell(type)}${type.kind === "record" ? "; is the header that defines it included?" : ""}`;
}

/** The members that lead to `name`, outermost first. */
export function findMember(context: Context, type: T.Type, name: Token): readonly T.Member[] {
  if (type.kind !== "record") {
    context.reject(name, `${spell(type)} is not a struct or union, so it has no member '${name.text}'`);
  }
  const { members, paths } = type.record;
  if (!members) context.reject(name, `cannot find the member '${name.text}' in ${incomplete(type)}`);
  return (
    paths.get(name.text) ??
    context.reject(name, `${spell(type)} has no member '${name.text}'${didYouMean(name.text, paths.keys())}`)
  );
}
