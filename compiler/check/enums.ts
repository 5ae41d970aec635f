// Enumerations (C11 6.7.2.2), with the underlying types that gcc picks.

import type * as Syntax from "../parse/syntax.js";
import { readAttributes } from "./attributes.js";
import { integerConstant } from "./constants.js";
import type { Context } from "./context.js";
import { wrap } from "./fold.js";
import { resolveTag } from "./tags.js";
import { type Enumeration, INT, type IntegerType, integerOfSize, type Type, UNSIGNED } from "./types.js";

export function checkEnum(context: Context, syntax: Syntax.EnumSpecifier): Type {
  const { tag: name, enumerators } = syntax;
  const newType = (): IntegerType => ({ ...UNSIGNED, enumeration: { tag: name?.text, enumerators: undefined } });
  const tag = name && resolveTag(context, "enum", name, enumerators ? "definition" : "mention", newType);
  const declared = (tag?.type ?? newType()) as IntegerType;
  if (!enumerators) return declared;

  const values: NonNullable<Enumeration["enumerators"]> = [];
  let value = -1n;
  for (const { name, value: written } of enumerators) {
    const given = written && context.attempt(() => integerConstant(context, written, "an enumerator's value"));
    value = given ?? value + 1n;
    values.push({ name: name.text, value });
    const type = wrap(value, INT) === value ? INT : smallestHolding([value], 4);
    context.declare(name, { kind: "enumerator", at: name, type, value });
  }
  const packed = readAttributes(context, syntax.attributes).flags.includes("packed");
  const enumeration = declared.enumeration as Enumeration;
  enumeration.enumerators = values;
  enumeration.underlying = smallestHolding(
    values.map((each) => each.value),
    packed ? 1 : 4,
  );
  const type = { ...enumeration.underlying, enumeration };
  if (tag) tag.type = type;
  return type;
}

/** What a typedef means now, if it named an enum before the definition settled its size and sign. */
export function withUnderlyingType(type: Type): Type {
  if (type.kind !== "integer") return type;
  const underlying = type.enumeration?.underlying ?? type;
  return underlying.name === type.name ? type : { ...type, ...underlying, qualifiers: type.qualifiers };
}

/** Unsigned unless a value is negative. */
function smallestHolding(values: readonly bigint[], size: number): IntegerType {
  const type = integerOfSize(
    size,
    values.some((value) => value < 0n),
  );
  return size === 8 || values.every((value) => wrap(value, type) === value) ? type : smallestHolding(values, size * 2);
}
