// The C parser: preprocessed tokens to a syntax tree. One instance is built on first use and then reused.

import { EOF } from "chevrotain";
import type { Reporter } from "../../assembler/index.js";
import type { Token } from "../preprocess/token.js";
import type { Rule } from "./base.js";
import { parserInput } from "./input.js";
import { StatementGrammar } from "./statements.js";
import type { ExternalDeclaration } from "./syntax.js";
import { createVocabulary } from "./vocabulary.js";

export class CParser extends StatementGrammar {
  /** With `validate`, Chevrotain checks the grammar for ambiguity and left recursion, which is slow. */
  constructor(
    validate: boolean,
    readonly vocabulary = createVocabulary(),
  ) {
    super(vocabulary, validate);
    this.performSelfAnalysis();
  }

  /** translation-unit = external-declaration* */
  readonly translationUnit: Rule<ExternalDeclaration[]> = this.RULE("translationUnit", () =>
    this.itemsUntil(EOF, this.externalDeclaration),
  );

  /** external-declaration = declaration-or-function | static-assertion | asm | ";" */
  private readonly externalDeclaration: Rule<ExternalDeclaration | undefined> = this.RULE("externalDeclaration", () => {
    this.markTypedefName();
    return this.OR<ExternalDeclaration | undefined>([
      { ALT: () => this.SUBRULE(this.staticAssertion) },
      { ALT: () => this.SUBRULE(this.asm) },
      { ALT: () => void this.take(this.t.Semicolon) },
      // The recorded grammar does not show that this declarator needs a name, and so cannot be empty.
      { IGNORE_AMBIGUITIES: true, ALT: () => this.SUBRULE(this.declarationOrFunction) },
    ]);
  });
}

let parser: CParser | undefined;

/** Throws InputError, with every syntax error found, if there is one. */
export function parse(tokens: readonly Token[], reporter: Reporter): ExternalDeclaration[] {
  parser ??= new CParser(false);
  const input = parserInput(tokens, parser.vocabulary, reporter);
  reporter.throwIfFailed();
  parser.begin(input, reporter);
  const unit = parser.translationUnit();
  reporter.throwIfFailed();
  return unit;
}
