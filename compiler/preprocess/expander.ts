// Macro replacement and rescanning (C11 6.10.3.4) over a stream of tokens.
//
// Replacements wait on a stack. A macro is active until its replacement has been read to the end, and its name is
// painted if met meanwhile. That gives the standard's result without a hide set on every token.

import type { Reporter } from "../../formats/source/index.js";
import type { Budget } from "./budget.js";
import type { Language } from "./lexer.js";
import type { Macro, MacroTable } from "./macro.js";
import { substitute } from "./substitute.js";
import { makeToken, type PpToken } from "./token.js";

export interface Environment {
  readonly macros: MacroTable;
  readonly language: Language;
  readonly budget: Budget;
  readonly reporter: Reporter;
}

export interface TokenStream {
  next(): PpToken | undefined;
  /** The very next token, without acting on a directive or leaving the file. */
  peek(): PpToken | undefined;
}

export function streamOf(tokens: readonly PpToken[]): TokenStream {
  let at = 0;
  return { next: () => tokens[at++], peek: () => tokens[at] };
}

export function expandAll(tokens: readonly PpToken[], env: Environment): PpToken[] {
  const expander = new Expander(streamOf(tokens), env);
  const result: PpToken[] = [];
  for (let token = expander.next(); token !== undefined; token = expander.next()) result.push(token);
  return result;
}

export class Expander {
  private readonly replacements: { macro: Macro; tokens: readonly PpToken[]; at: number }[] = [];

  constructor(
    private readonly input: TokenStream,
    private readonly env: Environment,
  ) {}

  next(): PpToken | undefined {
    // The first token to come out takes the place of the macro names that it replaces.
    let replaced: PpToken | undefined;
    let startsLine = false;
    for (;;) {
      const token = this.nextUnexpanded();
      if (token === undefined) return undefined;
      startsLine ||= token.startsLine;
      const macro = token.kind === "identifier" && !token.painted ? this.env.macros.get(token.text) : undefined;
      if (macro === undefined || (macro.parameters !== undefined && this.peek()?.text !== "(")) {
        if (replaced === undefined) return token;
        const spaceBefore = replaced.spaceBefore || (token.spaceBefore && this.replacements.length === 0);
        return makeToken(token.kind, token.text, token, spaceBefore, startsLine, token.painted);
      }
      replaced ??= token;
      const tokens = this.replace(macro, token);
      macro.active = true;
      this.replacements.push({ macro, tokens, at: 0 });
    }
  }

  nextUnexpanded(): PpToken | undefined {
    if (this.replacements.length === 0) return this.input.next();
    this.dropFinished();
    const top = this.replacements.at(-1);
    if (top === undefined) return this.input.next();
    const token = top.tokens[top.at++];
    if (token.kind !== "identifier" || token.painted || !this.env.macros.get(token.text)?.active) return token;
    return makeToken(token.kind, token.text, token, token.spaceBefore, false, true);
  }

  private peek(): PpToken | undefined {
    this.dropFinished();
    const top = this.replacements.at(-1);
    return top === undefined ? this.input.peek() : top.tokens[top.at];
  }

  private dropFinished(): void {
    for (let top = this.replacements.at(-1); top && top.at === top.tokens.length; top = this.replacements.at(-1)) {
      top.macro.active = false;
      this.replacements.pop();
    }
  }

  private replace(macro: Macro, use: PpToken): readonly PpToken[] {
    if (macro.compute !== undefined) return [macro.compute(use)];
    const args = macro.parameters === undefined ? [] : this.readArguments(macro, macro.parameters.length, use);
    const done: PpToken[][] = [];
    const expanded = (index: number): PpToken[] => {
      done[index] ??= this.env.budget.nested(use, "macro calls are", () => expandAll(args[index], this.env));
      return done[index];
    };
    return substitute({ macro, use, args, expanded }, this.env);
  }

  private readArguments(macro: Macro, wanted: number, use: PpToken): PpToken[][] {
    this.nextUnexpanded();
    const args: PpToken[][] = [[]];
    for (let depth = 0; ; ) {
      const token = this.nextUnexpanded();
      if (token === undefined) return this.env.reporter.fatal(use, `the call of macro '${use.text}' has no ')'`);
      if (token.text === "(") depth++;
      else if (token.text === ")" && depth-- === 0) break;
      this.env.budget.spend(1, use);
      if (token.text === "," && depth === 0 && !(macro.variadic && args.length === wanted)) args.push([]);
      else args[args.length - 1].push(token.startsLine ? makeToken(token.kind, token.text, token, true) : token);
    }
    const given = wanted === 0 && args.length === 1 && args[0].length === 0 ? 0 : args.length;
    const least = macro.variadic ? wanted - 1 : wanted;
    if (given < least || given > wanted) {
      const count = `${macro.variadic ? "at least " : ""}${least} argument${least === 1 ? "" : "s"}`;
      this.env.reporter.error(use, `macro '${use.text}' takes ${count}, but is given ${given}`);
      this.env.reporter.note(macro.name, `'${use.text}' is defined here`);
    }
    return Array.from({ length: wanted }, (_, index) => args[index] ?? []);
  }
}
