import { describeStray, type Location } from "../../formats/source/index.js";

/** C11 6.4. Keywords are identifiers at this stage; `other` is a character that starts no token. */
export type TokenKind = "identifier" | "number" | "character" | "string" | "punctuator" | "other" | "pragma";

/**
 * A preprocessing token. One that came out of a macro's body is located where the macro was used.
 * `text` is the spelling, with quotes, prefix and escapes left as written and digraphs replaced.
 * A `pragma` token stands for a whole `#pragma` line or `_Pragma`, and its text is what follows that word.
 */
export interface Token extends Location {
  readonly kind: TokenKind;
  readonly text: string;
  readonly spaceBefore: boolean;
  readonly startsLine: boolean;
}

/** A token inside the preprocessor. A painted one names a macro that it may never again expand (C11 6.10.3.4). */
export interface PpToken extends Token {
  readonly painted: boolean;
}

/** Every token is made here, so that all have one shape and the engine keeps access to them fast. */
export function makeToken(
  kind: TokenKind,
  text: string,
  at: Location,
  spaceBefore: boolean,
  startsLine = false,
  painted = false,
): PpToken {
  const { file, line, column, source, offset } = at;
  return { kind, text, file, line, column, source, offset, spaceBefore, startsLine, painted };
}

/** The text of a run of tokens, with one space wherever there was any. */
export function spell(tokens: readonly Token[]): string {
  return tokens.map((token, at) => (at > 0 && token.spaceBefore ? ` ${token.text}` : token.text)).join("");
}

/** A token as a message names it. */
export function describeToken({ kind, text }: Token): string {
  return kind === "other" ? describeStray(text) : `'${text}'`;
}

/** What to add to a message that says what was expected, if the cause is a character that C has no use for. */
export function butFoundStray(token: Token | undefined): string {
  return token?.kind === "other" ? `, but found ${describeToken(token)}` : "";
}

/** `text` as a C string literal. */
export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}
