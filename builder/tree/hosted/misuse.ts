// Finds where a program for xv6 takes a header of the host for xv6's own. gcc accepts that, but xv6's library is
// what gets linked, and its functions are fewer and take other arguments.

import { readDebugInfo } from "../../../formats/dwarf/index.js";
import type { Diagnostic } from "../../../formats/source/index.js";
import { undefinedName } from "../../programs/link-errors.js";
import type { HostHeaders } from "./headers.js";

/** The host's headers that a source names in angle brackets. */
function includedBy(text: string, headers: HostHeaders): string[] {
  const names = [...text.matchAll(/^[ \t]*#[ \t]*include[ \t]*<([^>\n]+)>/gm)].map(([, name]) => name);
  return names.filter((name) => headers.kind(name) === "file");
}

/** The header that these errors come from: it clashes with one of xv6, or declares a function that nothing defines. */
export function headerToBlame(text: string, errors: readonly Diagnostic[], headers: HostHeaders): string | undefined {
  return includedBy(text, headers).find((name) => {
    const declarations = new TextDecoder().decode(headers.read(name));
    const declared: readonly string[] = declarations.match(/\w+(?=\()/g) ?? [];
    return errors.some(
      (error) =>
        declared.includes(undefinedName(error) ?? "") ||
        (typeof error.at !== "string" && headers.locate(error.at.file) === name),
    );
  });
}

/** Whether a source calls printf as <stdio.h> has it, though the printf in its ELF file takes a descriptor first. */
export function callsHostPrintf(text: string, elf: Uint8Array, headers: HostHeaders): boolean {
  const code = text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "");
  if (!includedBy(code, headers).includes("stdio.h") || !/\bprintf\s*\(\s*"/.test(code)) return false;
  // With xv6's declaration or a macro in sight, the call may be to something else, or lie in text that is skipped.
  if (/\buser\.h"|#\s*define\s+printf\b/.test(code)) return false;
  return readDebugInfo(elf, "program").function("printf")?.parameters[0]?.type.kind === "base";
}
