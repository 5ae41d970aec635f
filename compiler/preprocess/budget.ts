// Bounds on preprocessing. A few lines of macros or includes can ask for exponentially many tokens.

import type { Location, Reporter } from "../../formats/source/index.js";

const MAX_WORK = 5_000_000;
const MAX_NESTING = 256;
const CHARACTERS_PER_TOKEN = 4;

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

  /** A long spelling counts as several tokens: macros can repeat one, and `#` and `##` can double it at each level. */
  spendCharacters(count: number, at: Location): void {
    this.spend(count / CHARACTERS_PER_TOKEN, at);
  }

  /** Runs one level of something recursive. */
  nested<T>(at: Location, what: string, action: () => T): T {
    if (++this.nesting > MAX_NESTING) this.reporter.fatal(at, `${what} nested more than ${MAX_NESTING} deep`);
    const result = action();
    this.nesting--;
    return result;
  }
}
