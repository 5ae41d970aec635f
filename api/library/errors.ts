// The two errors that the library throws.

import { InputError as ToolchainError } from "../../formats/source/index.js";
import type { Diagnostic } from "./types.js";

/** A source, file, option or call is wrong. The message is what the command would print. */
export interface InputError extends Error {
  readonly diagnostics: readonly Diagnostic[];
}

export const InputError: new (diagnostics: readonly Diagnostic[]) => InputError = ToolchainError;

/** The kernel did not reach a shell. */
export class GuestError extends Error {
  override readonly name = "GuestError";

  /** `output` is what it printed on the way. */
  constructor(
    message: string,
    readonly output: string,
  ) {
    super(message);
  }
}
