// What a link is given, and what it returns.

import type { ObjectFile, StripLevel } from "../formats/elf/index.js";
import type { Diagnostic, SourceFile } from "../formats/source/index.js";

/** The linker never changes an input, so one may serve any number of links. */
export type LinkInput =
  | {
      readonly name: string;
      /** An object or an archive, unless `format` says otherwise. */
      readonly bytes: Uint8Array;
      /** -b binary: the bytes become data, between the symbols _binary_NAME_start and _binary_NAME_end. */
      readonly format?: "elf" | "binary";
      /** --whole-archive: link every member, needed or not. */
      readonly wholeArchive?: boolean;
    }
  | { readonly name: string; readonly object: ObjectFile };

export interface LinkOptions {
  /** The name of the result, for diagnostics. */
  readonly output?: string;
  /** -T */
  readonly script?: SourceFile;
  /** -e: a symbol or a number. */
  readonly entry?: string;
  /** -N: code and data share one writable segment, and nothing is aligned to pages. */
  readonly omagic?: boolean;
  /** -Ttext, -Tdata, -Tbss and --section-start: addresses by the name of the output section. */
  readonly sectionStarts?: Readonly<Record<string, number>>;
  /** --defsym: each is `symbol=expression`. */
  readonly definitions?: readonly string[];
  /** -u: symbols to look for in archives although nothing refers to them. */
  readonly undefinedSymbols?: readonly string[];
  /** --gc-sections */
  readonly collectGarbage?: boolean;
  /** --allow-multiple-definition: the first definition wins. */
  readonly allowDuplicates?: boolean;
  /** -S, -s */
  readonly strip?: StripLevel;
  /** --oformat */
  readonly format?: "elf" | "binary";
  /** -r: the result is an object, for a later link. */
  readonly relocatable?: boolean;
  /** Gives the text of a file that debug information names, so that an error can quote its line. */
  readonly readSource?: (file: string) => string | undefined;
}

export interface LinkResult {
  readonly bytes: Uint8Array;
  readonly warnings: readonly Diagnostic[];
}
