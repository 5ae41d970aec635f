// Tokens back to text, for `-E` and for the assembler, with line markers that keep each token's place.

import { type Diagnostic, type Location, Reporter, type SourceFile } from "../../formats/source/index.js";
import { type Language, scanToken } from "./lexer.js";
import { type PreprocessOptions, preprocess } from "./preprocess.js";
import { quote, type Token } from "./token.js";

/** A longer gap gets a line marker in place of blank lines. */
const MAX_BLANK_LINES = 8;
const MAX_INDENT = 80;

export interface Preprocessed {
  readonly text: string;
  readonly warnings: readonly Diagnostic[];
  /** Where the character at an offset of `text` was written. */
  readonly origin: (offset: number) => Location | undefined;
}

/** Throws `InputError`. `markers` is false for `-P`. */
export function preprocessToText(source: SourceFile, options: PreprocessOptions, markers = true): Preprocessed {
  const reporter = new Reporter();
  const tokens = preprocess(source, options, reporter);
  reporter.throwIfFailed();
  const { text, starts } = printTokens(tokens, options.language ?? "c", markers);
  const origin = (offset: number): Location | undefined => {
    const index = starts.findLastIndex((start) => start <= offset);
    return index < 0 ? undefined : placeInside(tokens[index], offset - starts[index]);
  };
  return { text, warnings: reporter.diagnostics, origin };
}

/** A token that a macro made is not in the file, and all of it is at the macro's name. */
function placeInside({ text, file, line, column, source, offset = 0 }: Token, distance: number): Location {
  const shift = source?.text.startsWith(text, offset) ? Math.min(distance, text.length) : 0;
  return { file, line, column: column + shift, source, offset: offset + shift };
}

/** The text, and the offset in it of each token. */
function printTokens(tokens: readonly Token[], language: Language, markers: boolean) {
  let text = "";
  const starts = new Uint32Array(tokens.length);
  let file = "";
  let line = 0;
  let previous: Token | undefined;
  for (const [index, token] of tokens.entries()) {
    if (previous === undefined || token.startsLine || previous.kind === "pragma") {
      const gap = token.line - line - 1;
      const moved = token.file !== file || gap < 0 || gap > MAX_BLANK_LINES;
      if (previous !== undefined) text += "\n";
      if (markers) text += moved ? `# ${token.line} ${quote(token.file)}\n` : "\n".repeat(gap);
      ({ file, line } = token);
      text += token.kind === "pragma" ? "#pragma " : " ".repeat(Math.min(token.column - 1, MAX_INDENT));
    } else if (token.spaceBefore || wouldMerge(previous, token, language)) text += " ";
    starts[index] = text.length;
    text += token.text;
    previous = token;
  }
  return { text: previous === undefined ? text : `${text}\n`, starts };
}

/** Whether two tokens that only a macro brought together would be read as something else if they touched. */
function wouldMerge(left: Token, right: Token, language: Language): boolean {
  if (left.source?.text.startsWith(left.text + right.text, left.offset)) return false;
  if (left.text === "/" && /^[/*]/.test(right.text)) return true;
  return scanToken(left.text + right.text, 0, language).end > left.text.length;
}
