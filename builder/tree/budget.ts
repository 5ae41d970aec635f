// Bounds the time and memory that a stranger's Makefile can take, and knows which of its lines is at work.

import { InputError, type Location } from "../../formats/source/index.js";
import type { Clock } from "../host/host.js";

const MEGABYTE = 1 << 20;
/** A unit of work is about the cost of handling one character. Stock xv6 takes five million. */
const MAX_WORK = 100_000_000;
const MAX_TEXT = 4 * MEGABYTE;
const MAX_DEPTH = 300;
const MAX_WRITTEN = 512 * MEGABYTE;
const MAX_TOOL_SECONDS = 120;
const MAX_MATCH_SECONDS = 10;
const MAX_FILE_BYTES = 256 * MEGABYTE;

/** What things cost, in units of work. */
export const Cost = { step: 30, command: 500, tool: 10_000 } as const;

/** Ends the build. A Makefile can ignore a command's failure, but not this. */
class LimitError extends InputError {}

export class Budget {
  /** The line that is being read or carried out. */
  place: Location | string = "make";
  private depth = 0;
  private written = 0;
  private readonly start: number;

  constructor(
    private readonly clock: Clock,
    private work = MAX_WORK,
  ) {
    this.start = clock.cpuSeconds();
  }

  spend(units: number): void {
    this.work -= units;
    if (this.work < 0) this.exceeded("the Makefile has taken too many steps. Does this line loop for ever?");
  }

  /** Pays for a string, before it is made if its length can be known. */
  allowText(length: number): void {
    if (length > MAX_TEXT) this.exceeded(`this makes a text of more than ${MAX_TEXT / MEGABYTE} MB`);
    this.spend(length);
  }

  text(text: string): string {
    this.allowText(text.length);
    return text;
  }

  /** Joins the results of `make`, paying as they come. */
  join<T>(items: Iterable<T>, separator: string, make: (item: T) => string): string {
    let joined: string | undefined;
    for (const item of items) {
      joined = joined === undefined ? make(item) : joined + separator + make(item);
      this.spend(Cost.step);
      if (joined.length > MAX_TEXT) break;
    }
    return this.text(joined ?? "");
  }

  allowFile(length: number): void {
    if (!(length <= MAX_FILE_BYTES)) this.exceeded(`this makes a file of more than ${MAX_FILE_BYTES / MEGABYTE} MB`);
  }

  store(length: number): void {
    this.allowFile(length);
    this.written += length;
    if (this.written > MAX_WRITTEN) this.exceeded(`the build has written more than ${MAX_WRITTEN / MEGABYTE} MB`);
  }

  /** Pays for a run of the compiler or another tool, whose work is not counted in units. */
  useTool(): void {
    this.spend(Cost.tool);
    if (this.clock.cpuSeconds() - this.start > MAX_TOOL_SECONDS)
      this.exceeded(`the build has taken over ${MAX_TOOL_SECONDS} seconds`);
  }

  nested<T>(action: () => T): T {
    if (this.depth >= MAX_DEPTH) this.exceeded(`this is nested more than ${MAX_DEPTH} deep. Does it refer to itself?`);
    this.spend(Cost.step);
    this.depth++;
    try {
      return action();
    } finally {
      this.depth--;
    }
  }

  at<T>(place: Location | string, action: () => T): T {
    const outer = this.place;
    this.place = place;
    try {
      return action();
    } finally {
      this.place = outer;
    }
  }

  /** Runs a regular expression of the tree's, which may backtrack for years. */
  matching<T>(action: () => T): T {
    this.useTool();
    const done = this.clock.within(MAX_MATCH_SECONDS, action);
    return done ? done.value : this.exceeded(`a regular expression has taken over ${MAX_MATCH_SECONDS} seconds`);
  }

  exceeded(message: string): never {
    throw new LimitError([{ severity: "error", at: this.place, message }]);
  }
}

/** The error, if it is a failure that a Makefile may go on from. Anything else is thrown again. */
export function recoverable(error: unknown): InputError {
  if (error instanceof InputError && !(error instanceof LimitError)) return error;
  throw error;
}

/** Goes on past a faulty item, so that one run reports them all. */
export function tryEach<T>(items: readonly T[], action: (item: T) => unknown): void {
  const faults = items.flatMap((item) => {
    try {
      action(item);
      return [];
    } catch (error) {
      return recoverable(error).diagnostics;
    }
  });
  if (faults.length > 0) throw new InputError(faults);
}
