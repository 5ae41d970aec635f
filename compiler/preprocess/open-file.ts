// A file that the preprocessor is part-way through: its tokens, its `#line` state and its open conditionals.

import type { SourceFile } from "../../formats/source/index.js";
import { makeToken, type PpToken } from "./token.js";

export interface Conditional {
  readonly opener: PpToken;
  /** One of its groups has been read, so the rest are skipped. */
  taken: boolean;
  sawElse: boolean;
}

export class OpenFile {
  readonly conditionals: Conditional[] = [];
  private at = 0;
  private renamed: { file: string; lineShift: number } | undefined;

  constructor(
    readonly source: SourceFile,
    private readonly tokens: readonly PpToken[],
  ) {}

  peek(): PpToken | undefined {
    return this.tokens[this.at];
  }

  next(): PpToken | undefined {
    const token = this.tokens[this.at++];
    if (token === undefined || this.renamed === undefined) return token;
    const at = { ...token, file: this.renamed.file, line: token.line + this.renamed.lineShift };
    return makeToken(token.kind, token.text, at, token.spaceBefore, token.startsLine);
  }

  restOfLine(): PpToken[] {
    const { tokens, at } = this;
    let end = at;
    while (end < tokens.length && !tokens[end].startsLine) end++;
    if (this.renamed !== undefined) return Array.from({ length: end - at }, () => this.next() as PpToken);
    this.at = end;
    return tokens.slice(at, end);
  }

  /** `#line`: the line after the one just read is number `line` of `file`. */
  renumber(line: number, file = this.renamed?.file ?? this.source.name): void {
    this.renamed = { file, lineShift: line - (this.tokens[this.at - 1].line + 1) };
  }

  /** Moves to the `#elif`, `#else` or `#endif` that ends the present group, or to the end of the file. */
  skipGroup(): void {
    for (let depth = 0; this.at < this.tokens.length; this.at++) {
      const name = this.tokens[this.at + 1];
      if (!startsDirective(this.tokens[this.at]) || name === undefined || name.startsLine) continue;
      if (/^if(?:n?def)?$/.test(name.text)) depth++;
      else if (depth === 0 && /^(?:elif(?:n?def)?|else|endif)$/.test(name.text)) return;
      else if (name.text === "endif") depth--;
    }
  }
}

export function startsDirective(token: PpToken): boolean {
  return token.startsLine && token.text === "#";
}
