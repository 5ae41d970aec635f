// Builds a macro's replacement: argument substitution, `#` and `##` (C11 6.10.3.1 to 6.10.3.3).

import type { Environment } from "./expander.js";
import { scanToken } from "./lexer.js";
import type { Macro } from "./macro.js";
import { makeToken, type PpToken, quote } from "./token.js";

export interface Invocation {
  readonly macro: Macro;
  readonly use: PpToken;
  readonly args: readonly (readonly PpToken[])[];
  /** An argument after its own macro expansion. */
  readonly expanded: (index: number) => readonly PpToken[];
}

export function substitute(call: Invocation, env: Environment, body = call.macro.body): PpToken[] {
  const { macro, use, args } = call;
  const result: PpToken[] = [];
  const parameter = (token: PpToken | undefined): number =>
    token?.kind === "identifier" ? (macro.parameters?.indexOf(token.text) ?? -1) : -1;
  let pasting = false;
  let leftIsEmpty = true;

  for (let at = 0; at < body.length; at++) {
    const token = body[at];
    if (token.text === "##") {
      pasting = true;
      continue;
    }
    const index = parameter(token);
    let piece: readonly PpToken[];
    if (token.text === "#" && parameter(body[at + 1]) >= 0) {
      const operand = args[parameter(body[++at])];
      for (const { text } of operand) env.budget.spendCharacters(text.length, use);
      piece = [makeToken("string", stringify(operand), use, false)];
    } else if (index >= 0) {
      piece = pasting || body[at + 1]?.text === "##" ? args[index] : call.expanded(index);
    } else if (token.text === "__VA_OPT__" && macro.variadic && body[at + 1]?.text === "(") {
      const close = closingParenthesis(body, at + 1);
      const inner = body.slice(at + 2, close);
      const present = call.expanded(args.length - 1).length > 0;
      piece = present ? env.budget.nested(use, "__VA_OPT__ is", () => substitute(call, env, inner)) : [];
      at = close;
    } else {
      if (token.text === "#" && macro.parameters !== undefined && env.language === "c") {
        env.reporter.error(token, "'#' is not followed by a macro parameter");
      }
      // A character that C does not allow is reported where it was typed.
      const stray = token.kind === "other" && env.language === "c";
      piece = [makeToken(token.kind, token.text, stray ? token : use, token.spaceBefore)];
    }
    env.budget.spend(piece.length, use);

    let from = 0;
    if (pasting && !leftIsEmpty) {
      if (macro.variadic && index === args.length - 1 && result.at(-1)?.text === ",") {
        // GNU: `, ## __VA_ARGS__` pastes nothing, and loses the comma when there are no arguments.
        if (piece.length === 0) result.pop();
      } else if (piece.length > 0) {
        result.splice(-1, 1, ...paste(result[result.length - 1], piece[from++], use, env));
      }
    } else if (piece.length > 0) {
      const first = piece[from++];
      const spaced = first.spaceBefore === token.spaceBefore;
      result.push(spaced ? first : makeToken(first.kind, first.text, first, token.spaceBefore, false, first.painted));
    }
    while (from < piece.length) result.push(piece[from++]);
    leftIsEmpty = piece.length === 0 && (!pasting || leftIsEmpty || result.length === 0);
    pasting = false;
  }
  return result;
}

function stringify(tokens: readonly PpToken[]): string {
  const parts = tokens.map((token, at) => {
    const text = token.kind === "string" || token.kind === "character" ? quote(token.text).slice(1, -1) : token.text;
    return at > 0 && token.spaceBefore ? ` ${text}` : text;
  });
  return `"${parts.join("")}"`;
}

function paste(left: PpToken, right: PpToken, use: PpToken, env: Environment): PpToken[] {
  const text = left.text + right.text;
  env.budget.spendCharacters(text.length, use);
  const { kind, end } = scanToken(text, 0, env.language);
  if (end === text.length) return [makeToken(kind, text, use, left.spaceBefore)];
  // Assembly has other tokens than C, and there it is enough that the two touch.
  if (env.language === "c") env.reporter.error(use, `pasting '${left.text}' and '${right.text}' does not give a token`);
  return [left, makeToken(right.kind, right.text, right, false)];
}

function closingParenthesis(tokens: readonly PpToken[], open: number): number {
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    if (tokens[at].text === "(") depth++;
    else if (tokens[at].text === ")" && --depth === 0) return at;
  }
  return tokens.length;
}
