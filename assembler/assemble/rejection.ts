// Faults in a statement. Code deep in the assembler says what is wrong; the loop above it knows where.

import type { Location, Reporter } from "../../formats/source/index.js";

/** Where a statement is, or else the name of its file. */
export type Origin = Location | string;

export type ErrorReporter = Pick<Reporter, "error" | "warning">;

class Rejection extends Error {}

export function reject(message: string): never {
  throw new Rejection(message);
}

/** Reports a caught rejection. Anything else is thrown on. */
export function report(caught: unknown, reporter: ErrorReporter, at: Origin): void {
  if (!(caught instanceof Rejection)) throw caught;
  reporter.error(at, caught.message);
}
