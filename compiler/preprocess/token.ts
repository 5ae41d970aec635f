import type { Location } from "../../assembler/index.js";

/** C11 6.4. Keywords are identifiers at this stage; `other` is a character that starts no token. */
export type TokenKind = "identifier" | "number" | "character" | "string" | "punctuator" | "other" | "pragma";

/**
 * A preprocessing token. One that came out of a macro's body is located where the macro was used.
 * `text` is the spelling, with quotes, prefix and escapes left as written and digraphs replaced.
 * A `pragma` token stands for a whole `#pragma` line or `_Pragma`, and its text is what follows that word.
 */
export interface Token extends Location {
  readonly kind: TokenKind;
  readonly text: string;
  readonly spaceBefore: boolean;
  readonly startsLine: boolean;
}
