// Tells whether writing to one path would destroy the file at another.

import { statSync } from "node:fs";
import { attempt } from "./files.js";

export function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((path) =>
    attempt(path, "look at it", () => statSync(path, { bigint: true, throwIfNoEntry: false })),
  );
  return a !== undefined && b !== undefined && a.isFile() && a.dev === b.dev && a.ino === b.ino;
}
