// The C parser: preprocessed tokens to a syntax tree. One instance is built on first use and then reused.

import { EOF } from "chevrotain";
import type { Reporter, SourceFile } from "../../formats/source/index.js";
import type { Token } from "../preprocess/token.js";
import type { Rule } from "./base.js";
import { recall, remember } from "./header-memo.js";
import { type ParserToken, parserInput } from "./input.js";
import { StatementGrammar } from "./statements.js";
import type { ExternalDeclaration } from "./syntax.js";
import { createVocabulary } from "./vocabulary.js";

export class CParser extends StatementGrammar {
  /** Its declarations will not be met again, and so are not remembered. */
  mainFile: SourceFile | undefined;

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
    this.itemsUntil(EOF, this.recalledOrParsed),
  );

  private readonly recalledOrParsed: Rule<ExternalDeclaration | undefined> = this.RULE("recalledOrParsed", () => {
    if (this.RECORDING_PHASE) return this.SUBRULE(this.externalDeclaration);
    const input = this.input as ParserToken[];
    const { startOffset: start, at } = this.peek();
    const known = recall(input, start, this.names);
    if (known !== undefined) {
      const { tree, tokens } = known;
      for (let i = 0; i < tokens.length; i++) this.SKIP_TOKEN();
      if (tree.kind === "function") this.countCode(input[start + tokens.findIndex(({ at }) => at === tree.body.at)]);
      return tree;
    }
    const mark = this.names.openScope();
    const tree = this.SUBRULE(this.externalDeclaration);
    if (tree !== undefined && at.source !== this.mainFile && this.reporter.diagnostics.length === 0) {
      remember(tree, input.slice(start, this.peek(0).startOffset + 1), this.names, mark);
    }
    return tree;
  });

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
  parser.mainFile = tokens.at(-1)?.source;
  parser.begin(input, reporter);
  const unit = parser.translationUnit();
  reporter.throwIfFailed();
  return unit;
}
