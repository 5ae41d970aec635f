// POSIX regular expressions, as JavaScript's.

import type { Call } from "../call.js";

export type Dialect = "basic" | "extended" | "fixed";

const MAX_LENGTH = 2000;
const CLASSES: Readonly<Record<string, string>> = {
  alpha: "A-Za-z",
  digit: "0-9",
  alnum: "A-Za-z0-9",
  upper: "A-Z",
  lower: "a-z",
  space: "\\s",
  blank: " \\t",
  xdigit: "0-9A-Fa-f",
};

export function toRegExp(call: Call, pattern: string, dialect: Dialect, flags = ""): RegExp {
  if (pattern.length > MAX_LENGTH) call.fail(`a regular expression has at most ${MAX_LENGTH} characters`);
  const source =
    dialect === "fixed"
      ? pattern.replace(/\W/g, "\\$&")
      : pattern.replace(/\[\^?\]?(?:\[:[a-z]+:\]|[^\][]|\[(?!:))*\]|\\.|./gs, (piece, at) =>
          translated(piece, dialect, at),
        );
  try {
    return new RegExp(source, flags);
  } catch {
    return call.fail(`'${pattern}' is not a regular expression`);
  }
}

function translated(piece: string, dialect: Dialect, at: number): string {
  if (piece[0] === "[" && piece.length > 1) {
    return `[${piece.slice(1, -1).replace(/\[:(\w+):\]|\\(?![nt])|\]/g, (found, name) => CLASSES[name] ?? `\\${found}`)}]`;
  }
  if (piece === "\\<" || piece === "\\>") return "\\b";
  if (piece === "*" && at === 0) return "\\*";
  // In a basic expression these are special only after a backslash.
  if (dialect === "basic" && /^\\?[(){}|+?]$/.test(piece)) return piece.length === 1 ? `\\${piece}` : piece[1];
  return piece;
}
