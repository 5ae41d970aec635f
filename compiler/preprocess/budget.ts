// Bounds on preprocessing. A few lines of macros or includes can ask for exponentially many tokens.

import type { Location, Reporter } from "../../assembler/index.js";

const MAX_WORK = 5_000_000;
const MAX_NESTING = 256;

export class Budget {
  private work = 0;
  private nesting = 0;

  constructor(private readonly reporter: Reporter) {}

  /** Accounts for tokens read or made at `at`. */
  spend(tokens: number, at: Location): void {
    this.work += tokens;
    if (this.work > MAX_WORK) {
      this.reporter.fatal(at, `includes and macros expand to more than ${MAX_WORK} tokens`);
    }
  }

  /** Runs one level of something recursive. */
  nested<T>(at: Location, what: string, action: () => T): T {
    if (++this.nesting > MAX_NESTING) this.reporter.fatal(at, `${what} nested more than ${MAX_NESTING} deep`);
    const result = action();
    this.nesting--;
    return result;
  }
}
