// Rewords the linker's errors for a user's program, where the builder knows more than the linker does.

import { isStandardFunction } from "../../compiler/index.js";
import { type Diagnostic, InputError } from "../../formats/source/index.js";

/** The name that an error of the linker says is undefined. */
export function undefinedName({ message }: Diagnostic): string | undefined {
  return /^undefined symbol '([^']+)'/.exec(message)?.[1];
}

/** `path` is the program's source. */
export function explainLinkErrors(path: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.diagnostics.map((one) => explained(one, path)));
  };
}

function explained(diagnostic: Diagnostic, path: string): Diagnostic {
  const name = undefinedName(diagnostic);
  // The linker reports a missing `main` where the library calls it, which does not say whose it is.
  if (name === "main") {
    const message = "there is no function 'main'. Each source file becomes a program of its own, and starts there";
    return { ...diagnostic, at: path, message };
  }
  if (name === undefined || !isStandardFunction(name) || diagnostic.message.endsWith("as static")) return diagnostic;
  const advice = `xv6 has no standard C library, and this system's library has no '${name}'`;
  return { ...diagnostic, message: `${diagnostic.message.replace(/;.*/, "")}; ${advice}` };
}
