// Turns preprocessing tokens into the parser's tokens (translation phase 7), and carries out `#pragma pack`.

import type { IToken, TokenType } from "chevrotain";
import { describeStray, type Reporter } from "../../formats/source/index.js";
import type { Token } from "../preprocess/token.js";
import type { Vocabulary } from "./vocabulary.js";

export interface ParserToken extends IToken {
  readonly at: Token;
  /** The `#pragma pack` in force here, or 0. */
  readonly pack: number;
}

export function parserInput(tokens: readonly Token[], vocabulary: Vocabulary, reporter: Reporter): ParserToken[] {
  const { types, spellings } = vocabulary;
  const literals = { number: types.Number, character: types.Character, string: types.String };
  const input: ParserToken[] = [];
  const packs = [0];
  const add = (at: Token, type: TokenType, image: string): void => {
    const pack = packs[packs.length - 1];
    input.push({ image, startOffset: input.length, tokenType: type, tokenTypeIdx: type.tokenTypeIdx ?? 0, at, pack });
  };

  for (const token of tokens) {
    if (token.kind === "identifier" || token.kind === "punctuator" || token.kind === "other") {
      const spelling = spellings.get(token.text);
      if (spelling) add(token, spelling.type, spelling.image);
      else if (token.kind !== "identifier") reporter.error(token, strayMessage(token.text));
      else if (token.text !== "__extension__") add(token, types.Name, token.text);
    } else if (token.kind !== "pragma") add(token, literals[token.kind], token.text);
    else if (/^\s*pack\b/.test(token.text)) applyPack(token, packs, reporter);
  }
  return input;
}

/** `pack(n)`, `pack()`, `pack(push)`, `pack(push, n)` or `pack(pop)`. The top of `packs` is in force. */
function applyPack(pragma: Token, packs: number[], reporter: Reporter): void {
  const match = /^pack\((push|pop)?(?:,[A-Za-z_]\w*)?,?(0|1|2|4|8|16)?\)$/.exec(pragma.text.replace(/\s/g, ""));
  if (!match) {
    reporter.warning(pragma, "ignoring this '#pragma pack': it takes 'push', 'pop' or one of 1, 2, 4, 8 and 16");
    return;
  }
  const [, action, limit] = match;
  if (action === "push") packs.push(limit ? Number(limit) : packs[packs.length - 1]);
  else if (action === undefined) packs[packs.length - 1] = Number(limit ?? 0);
  else if (packs.length > 1) packs.pop();
  else reporter.warning(pragma, "'#pragma pack(pop)' has no matching push");
}

function strayMessage(text: string): string {
  const quote = /^(?:u8|[uUL])?(["'])/.exec(text)?.[1];
  return quote ? `missing closing ${quote} on this line` : `C does not allow ${describeStray(text)}`;
}
