// The tokens of AT&T operands and directive arguments, and the values of literals.

import { createToken, Lexer, type TokenType } from "chevrotain";
import { type Integer, normalise } from "../assemble/arithmetic.js";

/** Letters beyond ASCII may appear in names; typographic quotes, dashes and spaces may not. */
const LETTERS = "A-Za-z_.\\u00c0-\\u1fff\\u3040-\\ud7ff";
export const NAME = `[${LETTERS}][${LETTERS}0-9$]*`;

export function createTokens() {
  const token = (name: string, label: string, pattern: RegExp | string, ...categories: TokenType[]): TokenType =>
    createToken({ name, label, pattern, categories });
  const Binary = token("Binary", "an operator", Lexer.NA);
  const Unary = token("Unary", "an operator", Lexer.NA);
  // The lexer tries them in this order.
  return {
    Binary,
    Unary,
    Space: createToken({ name: "Space", pattern: /[ \t\r\f]+/, group: Lexer.SKIPPED }),
    Name: token("Name", "a name", new RegExp(`${NAME}(?:@[A-Za-z]+)?`)),
    LabelReference: token("LabelReference", "a label", /[0-9]+[bf](?![0-9A-Za-z_])/),
    Numeral: token("Numeral", "a number", /[0-9][0-9A-Za-z_]*/),
    Character: token("Character", "a character", /'(?:\\.|[^\\])'?/),
    Text: createToken({
      name: "Text",
      label: "a string",
      pattern: matchString,
      start_chars_hint: ['"'],
      line_breaks: false,
    }),
    // Telling this parenthesis from an expression's here keeps the grammar LL(1).
    AddressOpen: token("AddressOpen", "'('", /\((?=[ \t]*[%,])/),
    Open: token("Open", "'('", /[([]/),
    Close: token("Close", "')'", /[)\]]/),
    Comma: token("Comma", "','", ","),
    Colon: token("Colon", "':'", ":"),
    Dollar: token("Dollar", "'$'", "$"),
    At: token("At", "'@'", "@"),
    Percent: token("Percent", "a register", "%", Binary),
    Star: token("Star", "'*'", "*", Binary),
    Operator: token("Operator", "an operator", /<<|>>|<=|>=|==|!=|<>|&&|\|\||[/|&^<>]/, Binary),
    Sign: token("Sign", "an operator", /[-+!]/, Binary, Unary),
    Tilde: token("Tilde", "'~'", "~", Unary),
  };
}

export type Tokens = ReturnType<typeof createTokens>;

/** A loop, since a regular expression would overflow the stack on a very long string. */
function matchString(text: string, start: number): [string] | null {
  if (text[start] !== '"') return null;
  for (let i = start + 1; i < text.length; i += text[i] === "\\" ? 2 : 1) {
    if (text[i] === '"') return [text.slice(start, i + 1)];
  }
  return null;
}

/** Undefined if the text is no number, or has more than 64 bits. C's suffixes are allowed, for shared headers. */
export function numberValue(text: string): Integer | undefined {
  if (/^[1-9][0-9]{0,14}$/.test(text)) return Number(text);
  const digits = /^(0x[0-9a-f]{1,64}|0b[01]{1,128}|0[0-7]{0,64}|[1-9][0-9]{0,20})u?l{0,2}$/i.exec(text)?.[1];
  if (digits === undefined) return undefined;
  const value = BigInt(/^0[0-7]/.test(digits) ? `0o${digits}` : digits);
  return value >> 64n === 0n ? normalise(value) : undefined;
}

const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/** The bytes of a string's text, given without its quotes. */
export function stringBytes(text: string): Uint8Array {
  const encoder = new TextEncoder();
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (const [plain, octal, hex, escaped] of text.matchAll(/\\([0-7]{1,3})|\\[xX]([0-9a-fA-F]+)|\\(.)|[^\\]+/gs)) {
    if (octal) bytes[length++] = Number.parseInt(octal, 8);
    else if (hex) bytes[length++] = Number.parseInt(hex.slice(-2), 16);
    else if (escaped in ESCAPES) bytes[length++] = ESCAPES[escaped];
    else length += encoder.encodeInto(escaped ?? plain, bytes.subarray(length)).written;
  }
  return bytes.slice(0, length);
}

export function stringText(text: string): string {
  return text.includes("\\") ? new TextDecoder().decode(stringBytes(text)) : text;
}
