// The types of constants and string literals (C11 6.4.4, 6.4.5).

import { characterLiteral, type Encoding, integerLiteral, isFloating, stringLiteral } from "../preprocess/index.js";
import type { Token } from "../preprocess/token.js";
import { constant, real, variable } from "./build.js";
import type { Context } from "./context.js";
import { wrap } from "./fold.js";
import type { Expression, Global } from "./tree.js";
import * as T from "./types.js";

const CANDIDATES = [T.INT, T.UNSIGNED, T.LONG, T.UNSIGNED_LONG, T.LONG_LONG, T.UNSIGNED_LONG_LONG];
const UNIT_TYPES: Record<Encoding, T.IntegerType> = {
  "": T.CHAR,
  u8: T.CHAR,
  u: T.UNSIGNED_SHORT,
  U: T.UNSIGNED,
  L: T.LONG,
};

export function checkNumber(context: Context, at: Token): Expression {
  if (/^(0|[1-9]\d{0,8})$/.test(at.text)) return { kind: "constant", type: T.INT, at, value: BigInt(at.text) };
  if (isFloating(at)) return floatingConstant(context, at);
  const { value, decimal, unsigned, longs } = integerLiteral(at, context.reporter);
  const type = CANDIDATES.slice(2 * longs).find(
    (type) => (type.signed ? !unsigned : unsigned || !decimal) && wrap(value, type) === value,
  );
  if (!type) context.warn(at, "this constant is so large that it is unsigned");
  return constant(value, type ?? T.UNSIGNED_LONG_LONG, at);
}

function floatingConstant(context: Context, at: Token): Expression {
  const text = at.text.toLowerCase();
  const type = text.endsWith("f") ? T.FLOAT : text.endsWith("l") ? T.LONG_DOUBLE : T.DOUBLE;
  const digits = type === T.DOUBLE ? text : text.slice(0, -1);
  const hex = /^0x([\da-f]*)\.?([\da-f]*)p([+-]?\d+)$/.exec(digits);
  const value = hex ? Number.parseInt(hex[1] + hex[2], 16) * 2 ** (Number(hex[3]) - 4 * hex[2].length) : Number(digits);
  return Number.isNaN(value) ? context.reject(at, `'${at.text}' is not a number`) : real(value, type, at);
}

export function checkCharacter(context: Context, at: Token): Expression {
  const { value, encoding } = characterLiteral(at, context.reporter);
  return constant(value, encoding === "" ? T.INT : UNIT_TYPES[encoding], at);
}

export function checkString(context: Context, pieces: readonly Token[]): Expression {
  const { units, encoding } = stringLiteral(pieces, context.reporter);
  return stringObject(context, units, UNIT_TYPES[encoding], pieces[0]);
}

/** An array of `units` and a closing zero. Equal strings share one object. */
export function stringObject(context: Context, units: readonly number[], unit: T.Type, at: Token): Expression {
  const size = T.sizeOf(unit);
  const key = `${size}:${units.join()}`;
  const type = T.arrayOf(unit, units.length + 1);
  let literal = context.strings.get(key);
  if (!literal) {
    const bytes = new Uint8Array(T.sizeOf(type));
    for (let i = 0; i < units.length * size; i++) bytes[i] = units[Math.floor(i / size)] >> (8 * (i % size));
    literal = context.newGlobal("", type, "none", at);
    literal.state = "defined";
    literal.flags.add("string");
    literal.data = { bytes, addresses: new Map() };
    context.strings.set(key, literal);
  }
  return { ...variable(literal, at), type };
}

/** The string literal that an expression is, or points to the start of. */
export function stringOf(value: Expression): Global | undefined {
  if (value.kind === "address") return stringOf(value.of);
  if (value.kind === "convert" && value.type.kind === "pointer") return stringOf(value.operand);
  if (value.kind !== "variable" || value.variable.kind !== "global") return undefined;
  return value.variable.flags.has("string") ? value.variable : undefined;
}

/** A string that the compiler itself reads, such as a section name or an assembly template. */
export function stringText(context: Context, pieces: readonly Token[]): string {
  return new TextDecoder().decode(Uint8Array.from(stringLiteral(pieces, context.reporter).units));
}
