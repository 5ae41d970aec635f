// Remembers how the declarations of headers were parsed: most of a build's tokens are the same headers, file after file.
//
// A parse depends only on the tokens, on `#pragma pack` and on which of their names are typedefs. A tree is reused when
// all three are as they were, so macros and the order of includes need no special care. No stage changes a syntax tree.

import type { SourceFile } from "../../formats/source/index.js";
import type { Token } from "../preprocess/token.js";
import type { ParserToken } from "./input.js";
import type { ExternalDeclaration } from "./syntax.js";
import type { TypedefNames } from "./typedef-names.js";

export interface Remembered {
  readonly tree: ExternalDeclaration;
  readonly tokens: readonly ParserToken[];
  /** Each identifier among the tokens, and what it meant before them. */
  readonly context: readonly { readonly name: string; readonly meaning: boolean | undefined }[];
  readonly declared: readonly [name: string, isType: boolean][];
}

/** By the file and offset of the first token. */
const memo = new WeakMap<SourceFile, Map<number | undefined, Remembered>>();

/** If the declaration at `input[start]` is known, declares its names and gives it. */
export function recall(input: readonly ParserToken[], start: number, names: TypedefNames): Remembered | undefined {
  const { source, offset } = input[start].at;
  const known = source && memo.get(source)?.get(offset);
  if (known === undefined || start + known.tokens.length > input.length) return undefined;
  const { tokens, context, declared } = known;
  for (let i = 0; i < tokens.length; i++) {
    const { at, pack } = input[start + i];
    if (pack !== tokens[i].pack || (at !== tokens[i].at && !isSameToken(at, tokens[i].at))) return undefined;
  }
  if (!context.every(({ name, meaning }) => names.meaning(name) === meaning)) return undefined;
  for (const [name, isType] of declared) names.declare(name, isType);
  return known;
}

/** `tokens` have just been parsed without a message, and `mark` is from `names.openScope` before them. */
export function remember(
  tree: ExternalDeclaration,
  tokens: readonly ParserToken[],
  names: TypedefNames,
  mark: number,
): void {
  const { source, offset } = tokens[0].at;
  if (source === undefined) return;
  const declared = names.declaredSince(mark);
  names.closeScope(mark);
  const context = tokens
    .filter(({ at }) => at.kind === "identifier")
    .map(({ image }) => ({ name: image, meaning: names.meaning(image) }));
  for (const [name, isType] of declared) names.declare(name, isType);
  memo.set(source, (memo.get(source) ?? new Map()).set(offset, { tree, tokens, context, declared }));
}

/** Each expansion of a macro makes new tokens. */
function isSameToken(a: Token, b: Token): boolean {
  return a.text === b.text && a.source === b.source && a.offset === b.offset && a.line === b.line && a.file === b.file;
}
