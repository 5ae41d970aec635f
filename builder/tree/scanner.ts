// A position in a text, for the small parsers of this folder, whose tokens depend on what is being parsed.

import { fail } from "../../formats/source/index.js";
import type { Budget } from "./budget.js";

export abstract class Scanner {
  protected at = 0;

  constructor(
    protected text: string,
    protected readonly budget: Budget,
  ) {
    budget.spend(text.length * 10);
  }

  /** Who complains of a syntax error. */
  protected abstract get speaker(): string;

  /** Passes over blanks and comments. */
  protected abstract skip(): void;

  protected get ended(): boolean {
    return this.at >= this.text.length;
  }

  /** Takes what a sticky pattern matches just here. */
  protected take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** As `take`, after any blanks. */
  protected accept(pattern: RegExp): RegExpExecArray | undefined {
    this.skip();
    return this.take(pattern);
  }

  protected sees(pattern: RegExp): boolean {
    this.skip();
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  protected expect(pattern: RegExp, what: string): RegExpExecArray {
    return this.accept(pattern) ?? this.expected(what);
  }

  protected expected(what: string): never {
    const found = this.ended ? "the end" : JSON.stringify(this.text.slice(this.at, this.at + 20).split("\n")[0]);
    return fail(this.speaker, `expected ${what}, but found ${found}`);
  }

  /** Cuts a here-document, which starts on the next line, out of the text. */
  protected hereDocument(end: string, trim: RegExp): string {
    this.budget.spend(this.text.length);
    const start = this.text.indexOf("\n", this.at) + 1 || this.text.length;
    const lines = this.text.slice(start).split("\n");
    const count = lines.findIndex((line) => line.replace(trim, "") === end);
    if (count < 0) this.expected(`a line '${end}' to end the here-document`);
    this.text = this.text.slice(0, start) + lines.slice(count + 1).join("\n");
    return lines
      .slice(0, count)
      .map((line) => `${line.replace(trim, "")}\n`)
      .join("");
  }
}
