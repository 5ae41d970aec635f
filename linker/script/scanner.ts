// The words of a linker script. What counts as one word depends on where it stands (`*` and `-` belong to a file
// pattern but are operators in an expression), so the parser says which kind it expects next.

import { describeStray, fail, type Location, type SourceFile } from "../../formats/source/index.js";

export const SYMBOL = /[A-Za-z_.$][\w.$]*/y;
/** A file name, a section name, or a wildcard pattern for either. */
export const PATTERN = /[\w.$*?[\]/\\~^!+\-\p{L}]+/uy;
const BLANKS = /[ \t-\r]*/y;
const QUOTED = /"[^"]*"/y;

export class Scanner {
  offset = 0;
  private line = 1;
  private lineStart = 0;
  /** Line ends before this offset are counted in `line`. */
  private counted = 0;

  constructor(private readonly source: SourceFile) {}

  /** The place of the next word. */
  get location(): Location {
    this.skipBlanks();
    for (; this.counted < this.offset; this.counted++) {
      if (this.source.text[this.counted] !== "\n") continue;
      this.line++;
      this.lineStart = this.counted + 1;
    }
    const { source, line, offset } = this;
    return { file: source.name, line, column: offset - this.lineStart + 1, source, offset };
  }

  get atEnd(): boolean {
    this.skipBlanks();
    return this.offset >= this.source.text.length;
  }

  /** The next word if it matches the sticky `pattern`, without taking it. */
  peek(pattern: RegExp): string | undefined {
    this.skipBlanks();
    pattern.lastIndex = this.offset;
    return pattern.exec(this.source.text)?.[0];
  }

  take(pattern: RegExp): string | undefined {
    const word = this.peek(pattern);
    this.offset += word?.length ?? 0;
    return word;
  }

  sees(text: string): boolean {
    this.skipBlanks();
    return this.source.text.startsWith(text, this.offset);
  }

  accept(text: string): boolean {
    if (!this.sees(text)) return false;
    this.offset += text.length;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`'${text}'`);
  }

  /** Takes `keyword (` if that comes next. */
  acceptCall(keyword: string): boolean {
    if (this.peek(SYMBOL) !== keyword) return false;
    this.offset += keyword.length;
    this.expect("(");
    return true;
  }

  /** A word of the given kind, or anything in double quotes. */
  name(pattern: RegExp, what: string): string {
    return this.take(QUOTED)?.slice(1, -1) ?? this.take(pattern) ?? this.expected(what);
  }

  expected(what: string): never {
    const word = this.peek(/[\w.]{1,40}/y);
    const rest = this.source.text.slice(this.offset);
    const found = word ? `'${word}'` : rest ? describeStray(rest) : "the end of the script";
    return fail(this.location, `expected ${what}, but found ${found}`);
  }

  private skipBlanks(): void {
    const { text } = this.source;
    for (;;) {
      BLANKS.lastIndex = this.offset;
      BLANKS.test(text);
      this.offset = BLANKS.lastIndex;
      // `#` lines are what the C preprocessor leaves in a script that went through it.
      const closer = text.startsWith("/*", this.offset) ? "*/" : text[this.offset] === "#" ? "\n" : undefined;
      if (closer === undefined) return;
      const end = text.indexOf(closer, this.offset + closer.length);
      if (end < 0 && closer === "*/") return;
      this.offset = end < 0 ? text.length : end + closer.length;
    }
  }
}
