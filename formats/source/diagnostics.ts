// How every tool of the chain reports a fault in its input.

/** A text that diagnostics can point into. Line ends are `\n`. */
export interface SourceFile {
  readonly name: string;
  readonly text: string;
  /** For a text that was made from others, as the preprocessor's is: where the character at an offset was written. */
  readonly origin?: (offset: number) => Location | undefined;
}

/** Line and column count from 1. `file` and `line` are as the user should read them, after any `#line`. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text and the offset in it of this place, from which a message quotes its line. */
  readonly source?: SourceFile;
  readonly offset?: number;
}

export interface Diagnostic {
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  /** A place in source code, or just the name of a file or tool. */
  readonly at: Location | string;
}

/** The input is wrong. Carries all that was reported up to the point of giving up, warnings included. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map(formatDiagnostic).join("\n"));
  }
}

export function fail(at: Location | string, message: string): never {
  throw new InputError([{ severity: "error", at, message }]);
}

const MAX_ERRORS = 20;
const MAX_WARNINGS = 200;

/** Collects the diagnostics of one run of a tool, so that several errors can be reported together. */
export class Reporter {
  readonly diagnostics: Diagnostic[] = [];
  private errors = 0;
  private warnings = 0;
  private lastDropped = false;

  get failed(): boolean {
    return this.errors > 0;
  }

  /** Records an error and returns, unless there have been too many to go on. */
  error(at: Location | string, message: string): void {
    this.add({ severity: "error", at, message });
    if (++this.errors < MAX_ERRORS) return;
    this.note(typeof at === "string" ? at : at.file, `stopping after ${MAX_ERRORS} errors`);
    throw new InputError(this.diagnostics);
  }

  /** Records an error after which nothing sensible can follow. */
  fatal(at: Location | string, message: string): never {
    this.add({ severity: "error", at, message });
    throw new InputError(this.diagnostics);
  }

  warning(at: Location | string, message: string): void {
    if (++this.warnings > MAX_WARNINGS) this.lastDropped = true;
    else this.add({ severity: "warning", at, message });
  }

  /** Adds detail to the diagnostic before it. */
  note(at: Location | string, message: string): void {
    if (!this.lastDropped) this.add({ severity: "note", at, message });
  }

  throwIfFailed(): void {
    if (this.failed) throw new InputError(this.diagnostics);
  }

  private add(diagnostic: Diagnostic): void {
    this.lastDropped = false;
    const { at } = diagnostic;
    const origin = typeof at === "string" ? undefined : at.source?.origin?.(at.offset ?? 0);
    this.diagnostics.push(origin === undefined ? diagnostic : { ...diagnostic, at: origin });
  }
}

/** `file:line:column: error: message`, then the line with a caret under the place. */
export function formatDiagnostic({ severity, at, message }: Diagnostic): string {
  if (typeof at === "string") return printable(`${at}: ${severity}: ${message}`);
  return printable(`${at.file}:${at.line}:${at.column}: ${severity}: ${message}${quoteLine(at)}`);
}

/** A message may repeat a part of the input, which must not reach a terminal as an escape sequence. */
function printable(text: string): string {
  return text.replace(/[^\t\n\P{Cc}]/gu, "?");
}

/** How much of a very long line is shown on each side of the caret. */
const QUOTE_REACH = 120;

function quoteLine({ source, offset, line }: Location): string {
  if (source === undefined || offset === undefined) return "";
  const before = source.text.slice(Math.max(0, offset - QUOTE_REACH), offset).replace(/^[\s\S]*\n/, "");
  const after = source.text.slice(offset, offset + QUOTE_REACH).replace(/\n[\s\S]*$/, "");
  const number = String(line).padStart(5);
  return `\n${number} | ${before}${after}\n${" ".repeat(number.length)} | ${blanked(before)}^`;
}

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/gu;
const DOUBLE_WIDTH =
  /[\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3ffff}\p{Emoji_Presentation}]/gu;

/** Blanks that take as much room on a terminal as `text` does. */
function blanked(text: string): string {
  return text.replace(ZERO_WIDTH, "").replace(DOUBLE_WIDTH, "  ").replace(/[^\t]/gu, " ");
}
