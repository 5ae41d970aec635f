// What the tools do with their result.

import { isSameFile, writeAtomically } from "../../api/node/index.js";
import { type Diagnostic, fail, formatDiagnostic } from "../../formats/source/index.js";
import { print, printError } from "../output/print.js";

export function showWarnings(warnings: readonly Diagnostic[]): void {
  for (const warning of warnings) printError(formatDiagnostic(warning));
}

/** `-` is standard output. A slip such as `-o prog.c prog.c` must not cost the source. */
export function writeProduct(path: string, bytes: Uint8Array, inputs: readonly string[], executable = false): void {
  if (path === "-") print(bytes);
  else if (inputs.some((input) => isSameFile(input, path))) fail(path, "the output would overwrite this input");
  else writeAtomically(path, bytes, executable ? 0o777 : undefined);
}
