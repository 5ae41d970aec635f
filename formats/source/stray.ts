// Words for a character that belongs in no token. Most come from pasting out of a PDF or a web page, and many look
// exactly like the character that was meant.

const LOOKALIKES: readonly (readonly [pattern: RegExp, name: string, advice: string])[] = [
  [/[\u201c-\u201f\u2033]/, "a curly quote", 'type a straight " instead'],
  [/[\u2018-\u201b\u2032\u00b4]/, "a curly quote", "type a straight ' instead"],
  [/[\u00a0\u2007\u202f]/, "a no-break space", "type an ordinary space instead"],
  [/[\u2000-\u200a\u205f\u3000]/, "a typographic space", "type an ordinary space instead"],
  [/[\u200b-\u200f\u2060\ufeff\u00ad]/, "an invisible character", "delete it"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "type - instead"],
  [/[\u2217\u00d7]/, "a typographic multiplication sign", "type * instead"],
  [/[\u02c6\u02dc\u223c\u2223]/, "a typographic operator", "type ^, ~ or | instead"],
  [/[\uff01-\uff5e\u037e]/, "a full-width or Greek sign", "type the ASCII one instead"],
  [/\u2026/, "an ellipsis", "type three dots instead"],
];

/** Names the first character of `text`, as in `a curly quote (U+201C); type a straight " instead`. */
export function describeStray(text: string): string {
  const point = text.codePointAt(0) ?? 0;
  const character = String.fromCodePoint(point);
  const code = `U+${point.toString(16).toUpperCase().padStart(4, "0")}`;
  const known = LOOKALIKES.find(([pattern]) => pattern.test(character));
  if (known !== undefined) return `${known[1]} (${code}); ${known[2]}`;
  if (point > 32 && point < 127) return `'${character}'`;
  return /\p{C}/u.test(character) ? `the character ${code}` : `'${character}' (${code})`;
}

/** Whether the character only looks like one that a programmer types. */
export function isLookalike(character: string): boolean {
  return LOOKALIKES.some(([pattern]) => pattern.test(character));
}
