// The values of number, character and string tokens (C11 6.4.4, 6.4.5).

import type { Reporter } from "../../formats/source/index.js";
import type { Token } from "./token.js";

export interface IntegerLiteral {
  readonly value: bigint;
  /** A decimal constant without `u` never takes an unsigned type below 64 bits (6.4.4.1p5). */
  readonly decimal: boolean;
  readonly unsigned: boolean;
  /** How many `l`s the suffix has. */
  readonly longs: number;
}

/** A literal's prefix. */
export type Encoding = "" | "u8" | "u" | "U" | "L";

export function isFloating(token: Token): boolean {
  return /^(?:0[xX][\da-fA-F]*[.pP]|\d*\.|\d+[eE][+-]?\d)/.test(token.text);
}

/** A malformed constant is reported and read as 0. */
export function integerLiteral(token: Token, reporter: Reporter): IntegerLiteral {
  const [, digits, suffix] = /^(0[xX][\da-fA-F]+|0[bB][01]+|\d*)(.*)$/.exec(token.text) ?? ["", "", ""];
  const octal = /^0\d/.test(digits);
  const refuse = (message: string): IntegerLiteral => {
    reporter.error(token, message);
    return { value: 0n, decimal: true, unsigned: false, longs: 0 };
  };
  if (!/^(?:[uU]?(?:ll|LL|[lL])?|(?:ll|LL|[lL])[uU])$/.test(suffix)) return refuse(`'${token.text}' is not a number`);
  if (octal && /[89]/.test(digits)) return refuse(`'${token.text}' starts with 0, so it is octal and has no 8 or 9`);
  const value = digits.length > 200 ? undefined : BigInt(octal ? `0o${digits}` : digits);
  if (value === undefined || value >> 64n !== 0n) return refuse("this constant does not fit in 64 bits");
  const unsigned = /u/i.test(suffix);
  return { value, decimal: digits[0] !== "0", unsigned, longs: suffix.length - Number(unsigned) };
}

/** The value of a character constant, as an `int` unless it has a prefix. Plain `char` is signed. */
export function characterLiteral(token: Token, reporter: Reporter): { value: number; encoding: Encoding } {
  const encoding = encodingOf(token);
  const units: number[] = [];
  appendUnits(token, encoding, units, reporter);
  if (units.length === 0) reporter.error(token, "a character constant cannot be empty");
  if (units.length > 1) reporter.warning(token, `${token.text} holds several characters; a string needs double quotes`);
  const last = units.at(-1) ?? 0;
  if (encoding !== "") return { value: encoding === "L" ? last | 0 : last, encoding };
  return {
    value: units.length === 1 ? (last << 24) >> 24 : units.reduce((all, unit) => (all << 8) | unit, 0),
    encoding,
  };
}

/** The code units of adjacent string tokens, joined, without the closing zero. */
export function stringLiteral(tokens: readonly Token[], reporter: Reporter): { units: number[]; encoding: Encoding } {
  const encoding = tokens.map(encodingOf).find((prefix) => prefix !== "") ?? "";
  const units: number[] = [];
  for (const token of tokens) {
    const own = encodingOf(token);
    if (own !== "" && own !== encoding) reporter.error(token, "strings with different prefixes cannot be joined");
    appendUnits(token, encoding, units, reporter);
  }
  return { units, encoding };
}

function encodingOf(token: Token): Encoding {
  return token.text.slice(0, token.text.search(/["']/)) as Encoding;
}

const UNIT_BITS: Record<Encoding, number> = { "": 8, u8: 8, u: 16, U: 32, L: 32 };
const SIMPLE_ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27, E: 27 };
const PIECE = /([^\\]+)|\\([0-7]{1,3})|\\x([\da-fA-F]+)|\\(u[\da-fA-F]{4}|U[\da-fA-F]{8})|\\(.)/gsu;

function appendUnits(token: Token, encoding: Encoding, units: number[], reporter: Reporter): void {
  const bits = UNIT_BITS[encoding];
  const appendText = (text: string): void => {
    if (bits === 8) for (const byte of new TextEncoder().encode(text)) units.push(byte);
    else for (const character of bits === 16 ? text.split("") : text) units.push(character.codePointAt(0) ?? 0);
  };
  const body = token.text.slice(encodingOf(token).length + 1, -1);
  for (const [whole, plain, octal, hex, universal, other] of body.matchAll(PIECE)) {
    if (plain !== undefined) appendText(plain);
    else if (octal !== undefined || hex !== undefined) {
      const value = octal !== undefined ? Number.parseInt(octal, 8) : Number.parseInt(hex.slice(-12), 16);
      if (value >= 2 ** bits) reporter.warning(token, `escape '${whole}' does not fit in ${bits} bits`);
      units.push(value % 2 ** bits);
    } else if (universal !== undefined) {
      const point = Number.parseInt(universal.slice(1), 16);
      if (point > 0x10ffff) reporter.error(token, `'${whole}' is not a Unicode character`);
      else appendText(String.fromCodePoint(point));
    } else if (other in SIMPLE_ESCAPES) units.push(SIMPLE_ESCAPES[other]);
    else if ("xuU".includes(other)) reporter.error(token, `escape '${whole}' lacks its hexadecimal digits`);
    else {
      if (!`\\'"?%([{`.includes(other)) reporter.warning(token, `unknown escape '${whole}'`);
      appendText(other);
    }
  }
}
