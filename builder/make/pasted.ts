// Characters that came into a Makefile from a PDF or a web page, and only look like those that were meant.

import { describeStray, fail, isLookalike, type Location } from "../../formats/source/index.js";

/** Where any character is at home: quoted text, a comment, and a message to the user. */
const FREE_TEXT = /"[^"]*"|'[^']*'|(?:#|\b(?:echo|printf)[ \t]|\$[({](?:info|warning|error)[ \t])[\s\S]*/g;

/** Refuses a command that is about to run, with its variables expanded. */
export function refusePastedCommand(command: string, at: Location | string): void {
  const found = findPasted(command, /[^ -~]/g);
  if (found) fail(at, `this command has ${describeStray(found[0])}`);
}

/** Refuses a line as it is read. A value may be prose, so in an assignment only blanks are wrong until it is used. */
export function refusePastedLine(raw: string, at: Location, isAssignment: boolean): void {
  const found = findPasted(raw, isAssignment ? /[\p{Z}\p{Cf}]/gu : /[^ -~]/g);
  if (!found) return;
  const before = raw.slice(0, found.index).split("\n");
  const offset = (at.offset ?? 0) + (found.index ?? 0);
  const place = { ...at, line: at.line + before.length - 1, column: before[before.length - 1].length + 1, offset };
  // Text from `$(eval)` is not in the file.
  const written = at.source?.text.startsWith(raw, at.offset);
  fail(written ? place : at, `a Makefile does not allow ${describeStray(found[0])}`);
}

function findPasted(text: string, suspects: RegExp): RegExpMatchArray | undefined {
  if (!/[\x80-\uffff]/.test(text)) return undefined;
  const code = text.replace(FREE_TEXT, (free) => "x".repeat(free.length));
  for (const found of code.matchAll(suspects)) if (isLookalike(found[0])) return found;
  return undefined;
}
