// Cuts source text into statements: drops comments, splits at semicolons and follows the preprocessor's line markers.

import { describeStray, fail, isLookalike, type Location, type SourceFile } from "../../formats/source/index.js";

/** The text of one statement. Comments in it are blanked, so that an index into it is an offset from `at`. */
export interface Line {
  readonly text: string;
  readonly at: Location;
}

export function locate({ at }: Line, index: number): Location {
  return {
    file: at.file,
    line: at.line,
    column: at.column + index,
    source: at.source,
    offset: (at.offset ?? 0) + index,
  };
}

/** The rest of a line from `index` on, without leading space. */
export function restOf(line: Line, index: number): Line {
  const text = line.text.slice(index).replace(/^[ \t\r\f]+/, "");
  return { text, at: locate(line, line.text.length - text.length) };
}

const MARKER = /#[ \t]*(?:line[ \t]+)?(\d{1,9})[ \t]+"((?:[^"\\\n]|\\.){0,4096})"/y;
const CHARACTER = /'(?:\\[^\n]|[^\n])'?/y;

/** The index just after the string or character constant that starts at `start`. A string ends at its line's end. */
export function skipQuoted(text: string, start: number): number {
  if (text[start] === "'") {
    CHARACTER.lastIndex = start;
    return start + (CHARACTER.exec(text)?.[0].length ?? 1);
  }
  let i = start + 1;
  while (i < text.length && text[i] !== '"' && text[i] !== "\n") i += text[i] === "\\" && text[i + 1] !== "\n" ? 2 : 1;
  return text[i] === '"' ? i + 1 : Math.min(i, text.length);
}

/** Some directives take any run of characters as a name, and would take a pasted quote or space into it. */
export function refuseLookalikes(line: Line): void {
  const { text } = line;
  if (!/[^\t -~]/.test(text)) return;
  for (let i = 0; i < text.length; i = text[i] === '"' || text[i] === "'" ? skipQuoted(text, i) : i + 1) {
    if (text[i] > "~" && isLookalike(text[i]))
      fail(locate(line, i), `assembly does not allow ${describeStray(text[i])}`);
  }
}

export function* splitLines(source: SourceFile, firstLine = 1): Generator<Line> {
  const { text } = source;
  let file = source.name;
  let line = firstLine;
  let lineStart = 0;
  /** The statement so far is `done` and then the text from `start`. */
  let done = "";
  let start = 0;
  const place = (offset: number): Location => ({ file, line, column: offset - lineStart + 1, source, offset });
  let at = place(0);

  for (let i = 0; i <= text.length; ) {
    const char = i < text.length ? text[i] : "\n";
    if (char === '"' || char === "'") i = skipQuoted(text, i);
    else if (char === "/" && text[i + 1] === "*") {
      const end = text.indexOf("*/", i + 2) + 2;
      if (end < 2) fail(place(i), "this comment has no end");
      const before = text.slice(start, i);
      const leading = done === "" && before.trim() === "";
      if (!leading) done += before + " ".repeat(end - i);
      for (; i < end; i++) {
        if (text[i] !== "\n") continue;
        line++;
        lineStart = i + 1;
      }
      start = i;
      if (leading) at = place(i);
    } else if (char === "#" || (char === "/" && (text[i + 1] === "/" || i === lineStart))) {
      MARKER.lastIndex = i;
      const marker = i === lineStart ? MARKER.exec(text) : null;
      if (marker) [line, file] = [Number(marker[1]) - 1, marker[2].replace(/\\(.)/g, "$1")];
      done += text.slice(start, i);
      const end = text.indexOf("\n", i);
      start = i = end < 0 ? text.length : end;
    } else if (char === "\n" || char === ";") {
      const statement = (done + text.slice(start, i)).trimEnd();
      if (statement !== "") yield restOf({ text: statement, at }, 0);
      start = ++i;
      if (char === "\n") [line, lineStart] = [line + 1, i];
      done = "";
      at = place(i);
    } else i++;
  }
}
