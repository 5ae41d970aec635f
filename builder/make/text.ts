// make's two kinds of text: lists of words with `%` patterns, and lines with `$(...)` in them.

export function wordsOf(text: string): string[] {
  return text.match(/[^ \t\n]+/g) ?? [];
}

/** The text before and after a pattern's first `%`. A backslash makes a `%` before that one an ordinary letter. */
export function splitPattern(pattern: string): [before: string, after?: string] {
  let before = "";
  let from = 0;
  for (let at = pattern.indexOf("%"); at >= 0; at = pattern.indexOf("%", from)) {
    let backslashes = 0;
    while (pattern[at - backslashes - 1] === "\\") backslashes++;
    before += pattern.slice(from, at - Math.ceil(backslashes / 2));
    from = at + 1;
    if (backslashes % 2 === 0) return [before, pattern.slice(from)];
    before += "%";
  }
  return [before + pattern.slice(from)];
}

export function isPattern(text: string): boolean {
  return splitPattern(text).length === 2;
}

/** What the `%` of the pattern stands for in the word, if it matches. */
export function stemOf(pattern: string, word: string): string | undefined {
  const [before, after] = splitPattern(pattern);
  if (after === undefined) return before === word ? "" : undefined;
  const fits = word.length >= before.length + after.length && word.startsWith(before) && word.endsWith(after);
  return fits ? word.slice(before.length, word.length - after.length) : undefined;
}

export function withStem(pattern: string, stem: string): string {
  return splitPattern(pattern).join(stem);
}

/** The folder part, with its last slash, and the rest. */
export function splitPath(path: string): [folder: string, name: string] {
  const cut = path.lastIndexOf("/") + 1;
  return [path.slice(0, cut), path.slice(cut)];
}

/** The index of the bracket that closes the one at `open`, or -1. Only brackets of its own kind nest. */
export function closingBracket(text: string, open: number): number {
  const [opener, closer] = text[open] === "(" ? "()" : "{}";
  for (let at = open, depth = 0; at < text.length; at++) {
    if (text[at] === opener) depth++;
    else if (text[at] === closer && --depth === 0) return at;
  }
  return -1;
}

/** The index of the first of `letters` that is neither inside a reference nor after a backslash, or -1. */
export function findOutside(text: string, letters: string, from = 0): number {
  for (let at = from; at < text.length; at++) {
    if (letters.includes(text[at])) return at;
    if (text[at] === "\\") at++;
    else if (text[at] === "$") {
      at = text[at + 1] === "(" || text[at + 1] === "{" ? closingBracket(text, at + 1) : at + 1;
      if (at < 0) break;
    }
  }
  return -1;
}

/** Splits at commas that are outside brackets, into at most `most` pieces. */
export function splitArguments(text: string, most: number, opener = "("): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length && pieces.length < most - 1; at++) {
    if (text[at] === opener || (text[at - 1] === "$" && "({".includes(text[at]))) {
      at = closingBracket(text, at);
      if (at < 0) break;
    } else if (text[at] === ",") {
      pieces.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...pieces, text.slice(start)];
}
