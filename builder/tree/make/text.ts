// make's two kinds of text: lists of words with `%` patterns, and lines with `$(...)` in them.

export function wordsOf(text: string): string[] {
  return text.match(/[^ \t\n]+/g) ?? [];
}

/** What the `%` of the pattern stands for in the word, if it matches. */
export function stemOf(pattern: string, word: string): string | undefined {
  const at = pattern.indexOf("%");
  if (at < 0) return pattern === word ? "" : undefined;
  const suffix = pattern.slice(at + 1);
  const fits = word.length >= pattern.length - 1 && word.startsWith(pattern.slice(0, at)) && word.endsWith(suffix);
  return fits ? word.slice(at, word.length - suffix.length) : undefined;
}

export function withStem(pattern: string, stem: string): string {
  return pattern.replace("%", () => stem);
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
