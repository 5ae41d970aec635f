// Translation phases 2 and 3 (C11 5.1.1.2): joins spliced lines, drops comments and cuts text into tokens.

import type { Location, Reporter, SourceFile } from "../../formats/source/index.js";
import { makeToken, type PpToken, type TokenKind } from "./token.js";

/** In assembly `$` marks an immediate, so it is no letter there. */
export type Language = "c" | "assembly";

const MAX_TOKENS = 4_000_000;

const IDENTIFIER: Record<Language, RegExp> = {
  c: /[\p{XID_Start}_$][\p{XID_Continue}$]*/uy,
  assembly: /[\p{XID_Start}_]\p{XID_Continue}*/uy,
};
const NUMBER = /\.?\d(?:[eEpP][+-]|[\w.])*/y;
const PUNCTUATOR = /%:%:|\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||##|<:|:>|<%|%>|%:|[-+*/%&|^<>=!]=?|[[\](){}.~?:;,#]/y;
const DIGRAPHS = new Map([
  ["<:", "["],
  [":>", "]"],
  ["<%", "{"],
  ["%>", "}"],
  ["%:", "#"],
  ["%:%:", "##"],
]);
const LITERAL_PREFIXES = new Set(["L", "u", "U", "u8"]);

const NEWLINE = 10;
const QUOTE = 34;
const APOSTROPHE = 39;
const STAR = 42;
const SLASH = 47;
const BACKSLASH = 92;

export function tokenize(source: SourceFile, language: Language, reporter: Reporter): PpToken[] {
  const { text, locate } = splice(source);
  const tokens: PpToken[] = [];
  let startsLine = true;
  let spaceBefore = false;
  for (let at = 0; at < text.length; ) {
    const code = text.charCodeAt(at);
    if (code === 32 || (code >= 9 && code <= 13)) {
      startsLine ||= code === NEWLINE;
      spaceBefore = true;
      at++;
    } else if (code === SLASH && text.charCodeAt(at + 1) === SLASH) {
      const end = text.indexOf("\n", at);
      at = end < 0 ? text.length : end;
    } else if (code === SLASH && text.charCodeAt(at + 1) === STAR) {
      const end = text.indexOf("*/", at + 2);
      if (end < 0) reporter.fatal(locate(at), "this comment is never closed with '*/'");
      spaceBefore = true;
      at = end + 2;
    } else {
      if (tokens.length === MAX_TOKENS) reporter.fatal(locate(at), `the file has more than ${MAX_TOKENS} tokens`);
      const { kind, end } = scanToken(text, at, language);
      const spelling = text.slice(at, end);
      const digraph = kind === "punctuator" && end - at > 1 && language === "c" ? DIGRAPHS.get(spelling) : undefined;
      tokens.push(makeToken(kind, digraph ?? spelling, locate(at), spaceBefore, startsLine));
      startsLine = spaceBefore = false;
      at = end;
    }
  }
  return tokens;
}

/** The kind and the end of the token that starts at `at`. */
export function scanToken(text: string, at: number, language: Language): { kind: TokenKind; end: number } {
  const word = matchEnd(IDENTIFIER[language], text, at);
  const opener = word < 0 ? at : word;
  const mark = text.charCodeAt(opener);
  if ((mark === QUOTE || mark === APOSTROPHE) && (word < 0 || LITERAL_PREFIXES.has(text.slice(at, word)))) {
    const close = closingQuote(text, opener);
    if (text.charCodeAt(close) === mark) return { kind: mark === QUOTE ? "string" : "character", end: close + 1 };
    // A quote with no partner is harmless in skipped lines and assembly comments; the parser reports the others.
    // gas reads `'c` as a character, so in assembly the rest of the line stays ordinary tokens.
    if (word < 0) return { kind: "other", end: language === "assembly" && mark === APOSTROPHE ? at + 1 : close };
  }
  if (word >= 0) return { kind: "identifier", end: word };
  const number = matchEnd(NUMBER, text, at);
  if (number >= 0) return { kind: "number", end: number };
  const punctuator = matchEnd(PUNCTUATOR, text, at);
  if (punctuator >= 0) return { kind: "punctuator", end: punctuator };
  return { kind: "other", end: at + ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) };
}

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** Where the quote at `open` is closed, or else where its line ends. */
function closingQuote(text: string, open: number): number {
  const mark = text.charCodeAt(open);
  for (let at = open + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === mark || code === NEWLINE) return at;
    if (code === BACKSLASH && text.charCodeAt(at + 1) !== NEWLINE) at++;
  }
  return text.length;
}

/** The text with each backslash-newline removed, and the way back from rising offsets in it to places in the file. */
function splice(source: SourceFile): { text: string; locate: (at: number) => Location } {
  const cuts: { at: number; removed: number }[] = [];
  let removed = 0;
  const text = source.text.replace(/\\[ \t]*\n/g, (cut: string, offset: number) => {
    cuts.push({ at: offset - removed, removed: removed + cut.length });
    removed += cut.length;
    return "";
  });
  let passed = 0;
  let line = 1;
  let lineStart = 0;
  let lineEnd = source.text.indexOf("\n");
  const locate = (at: number): Location => {
    while (passed < cuts.length && cuts[passed].at <= at) passed++;
    const offset = passed === 0 ? at : at + cuts[passed - 1].removed;
    while (lineEnd >= 0 && lineEnd < offset) {
      line++;
      lineStart = lineEnd + 1;
      lineEnd = source.text.indexOf("\n", lineStart);
    }
    return { file: source.name, line, column: offset - lineStart + 1, source, offset };
  };
  return { text, locate };
}
