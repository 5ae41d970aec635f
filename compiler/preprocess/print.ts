// Tokens back to text, for `-E` and for the assembler, with line markers that keep each token's place.

import { type Diagnostic, Reporter, type SourceFile } from "../../assembler/index.js";
import { type Language, scanToken } from "./lexer.js";
import { type PreprocessOptions, preprocess } from "./preprocess.js";
import { quote, type Token } from "./token.js";

/** A longer gap gets a line marker in place of blank lines. */
const MAX_BLANK_LINES = 8;

export interface Preprocessed {
  readonly text: string;
  readonly warnings: readonly Diagnostic[];
}

/** Throws `InputError`. `markers` is false for `-P`. */
export function preprocessToText(source: SourceFile, options: PreprocessOptions, markers = true): Preprocessed {
  const reporter = new Reporter();
  const tokens = preprocess(source, options, reporter);
  reporter.throwIfFailed();
  return { text: printTokens(tokens, options.language ?? "c", markers), warnings: reporter.diagnostics };
}

function printTokens(tokens: readonly Token[], language: Language, markers: boolean): string {
  const lines: string[] = [];
  let file = "";
  let line = 0;
  let previous: Token | undefined;
  for (const token of tokens) {
    if (previous === undefined || token.startsLine || previous.kind === "pragma") {
      const gap = token.line - line - 1;
      if (markers && (token.file !== file || gap < 0 || gap > MAX_BLANK_LINES)) {
        lines.push(`# ${token.line} ${quote(token.file)}`);
      } else if (markers) lines.push(...Array<string>(gap).fill(""));
      ({ file, line } = token);
      lines.push(token.kind === "pragma" ? `#pragma ${token.text}` : " ".repeat(token.column - 1) + token.text);
    } else {
      // Padding to the token's own column lets the assembler's messages point at the right one.
      const padding = token.line === line && token.spaceBefore ? token.column - 1 - lines[lines.length - 1].length : 0;
      const apart = token.spaceBefore || wouldMerge(previous, token, language);
      lines[lines.length - 1] += " ".repeat(Math.max(padding, Number(apart))) + token.text;
    }
    previous = token;
  }
  return lines.map((text) => `${text}\n`).join("");
}

/** Whether two tokens that only a macro brought together would be read as something else if they touched. */
function wouldMerge(left: Token, right: Token, language: Language): boolean {
  if (left.source?.text.startsWith(left.text + right.text, left.offset)) return false;
  if (left.text === "/" && /^[/*]/.test(right.text)) return true;
  return scanToken(left.text + right.text, 0, language).end > left.text.length;
}
