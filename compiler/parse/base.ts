// What all parts of the grammar share: context-dependent tokens, the depth guard, messages and error recovery.
//
// The grammar is LL(1). Where C needs more, a `mark...` method looks ahead and changes the type of the next token,
// so that the choice after it is still one table look-up. Chevrotain runs each rule once with dummy values to record
// the grammar; whatever must not run then is inside `ACTION` or tests `RECORDING_PHASE`.

import {
  EmbeddedActionsParser,
  EOF,
  type IParserErrorMessageProvider,
  type IToken,
  type ParserMethod,
  type TokenType,
} from "chevrotain";
import { type Location, Reporter } from "../../formats/source/index.js";
import type { Token } from "../preprocess/token.js";
import type { ParserToken } from "./input.js";
import { didYouMean } from "./suggest.js";
import { TypedefNames } from "./typedef-names.js";
import type { Vocabulary } from "./vocabulary.js";

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

/** Nested constructs use up the host's stack, here and in every later stage. C11 5.2.4.1 asks for 127 levels. */
const MAX_NESTING = 200;
/** Code takes far more memory in the later stages than data does. This much fits in Node's default heap. */
const MAX_CODE_TOKENS = 1_000_000;

/** The next token is not what the grammar expects. */
class Unexpected {
  constructor(readonly expected: string) {}
}

/** What is missing when a rule finds none of its alternatives; for rules not listed, an expression. */
const EXPECTED_BY_RULE: Record<string, string> = {
  specifiers: "a type",
  enumeration: "a name",
  member: "a member declaration",
  strings: "a string",
  attribute: "an attribute name",
  externalDeclaration: "a declaration",
  statement: "a statement",
  blockItem: "a statement",
};

const MESSAGES: IParserErrorMessageProvider = {
  buildMismatchTokenMessage({ expected }) {
    throw new Unexpected(expected.LABEL ?? expected.name);
  },
  buildNoViableAltMessage({ ruleName }) {
    throw new Unexpected(EXPECTED_BY_RULE[ruleName] ?? "an expression");
  },
  buildEarlyExitMessage({ ruleName }) {
    throw new Unexpected(EXPECTED_BY_RULE[ruleName] ?? "an expression");
  },
  // The top rule stops early only when a fatal error is already on its way out.
  buildNotAllInputParsedMessage: () => "",
};

const TYPE_WORDS = "void char short int long signed unsigned struct union enum const static extern typedef".split(" ");

/** Where a student who has not declared a well-known name can get it. */
const HEADER_OF_TYPE: Record<string, string> = {
  bool: "<stdbool.h>",
  size_t: "<stddef.h>",
  va_list: "<stdarg.h>",
  uint: '"types.h"',
  ushort: '"types.h"',
  uchar: '"types.h"',
};

export abstract class ParserBase extends EmbeddedActionsParser {
  protected readonly t: Vocabulary["types"];
  protected names = new TypedefNames();
  protected reporter = new Reporter();
  private readonly typeStarts: Set<TokenType>;
  private depth = 0;
  private codeTokens = 0;

  constructor(vocabulary: Vocabulary, validate: boolean) {
    super(vocabulary.all, { maxLookahead: 1, skipValidations: !validate, errorMessageProvider: MESSAGES });
    const t = vocabulary.types;
    this.t = t;
    const keywords = [t.Storage, t.Qualifier, t.BasicType, t.StructOrUnion, t.Enum, t.Typeof, t.Alignas, t.Attribute];
    this.typeStarts = new Set([...keywords, t.TypedefName, t.AtomicOf]);
  }

  begin(input: ParserToken[], reporter: Reporter): void {
    this.input = input;
    this.reporter = reporter;
    this.names = new TypedefNames();
    this.depth = 0;
    this.codeTokens = 0;
  }

  /** Accounts for a function's body, from `open` to the token just taken. */
  protected countCode(open: ParserToken): void {
    this.codeTokens += this.peek(0).startOffset - open.startOffset;
    if (this.codeTokens <= MAX_CODE_TOKENS) return;
    this.reporter.fatal(open.at, `the functions of a file can have at most ${MAX_CODE_TOKENS} tokens; split this file`);
  }

  protected peek(distance = 1): ParserToken {
    return this.LA(distance) as ParserToken;
  }

  protected nextIs(type: TokenType, distance = 1): boolean {
    return this.LA(distance).tokenType === type;
  }

  /** CONSUME. Chevrotain wants a different `index` for each use of one token type in a rule. */
  protected take(type: TokenType, index = 0): ParserToken {
    return this.consume(index, type) as ParserToken;
  }

  /** A semicolon. One that is missing at the end of a line is reported, and parsing goes on as if it were there. */
  protected semicolon(index = 0): void {
    if (!this.RECORDING_PHASE && !this.nextIs(this.t.Semicolon) && this.peek().at?.startsLine) this.report("';'");
    else this.consume(index, this.t.Semicolon);
  }

  /** The brace that ends a list with commas. */
  protected closeList(): void {
    if (!this.RECORDING_PHASE && !this.nextIs(this.t.RBrace) && !this.nextIs(this.t.Comma, 0))
      this.expected("',' or '}'");
    this.take(this.t.RBrace);
  }

  protected expected(what: string): never {
    throw new Unexpected(what);
  }

  protected startsType(distance: number): boolean {
    const token = this.LA(distance);
    return token.tokenType === this.t.Name ? this.names.isType(token.image) : this.typeStarts.has(token.tokenType);
  }

  protected markNext(type: TokenType): void {
    const token = this.LA(1);
    token.tokenType = type;
    token.tokenTypeIdx = type.tokenTypeIdx ?? 0;
  }

  protected markTypeParen(): void {
    if (this.nextIs(this.t.LParen) && this.startsType(2)) this.markNext(this.t.TypeParen);
  }

  protected markLabel(): void {
    if (this.nextIs(this.t.Name) && this.nextIs(this.t.Colon, 2)) this.markNext(this.t.LabelName);
  }

  /** Call where a type may start. An undeclared name that is plainly meant as a type is reported, and becomes one. */
  protected markTypedefName(): void {
    if (!this.nextIs(this.t.Name)) return;
    const { image, at } = this.peek();
    if (!this.names.isDeclared(image) && (this.nextIs(this.t.Name, 2) || this.nextIs(this.t.Star, 2))) {
      if (this.nextIs(this.t.Star, 2) && !this.nextIs(this.t.Name, 3) && !this.nextIs(this.t.Star, 3)) return;
      const header = /^u?int(8|16|32|64|ptr)_t$/.test(image) ? "<stdint.h>" : HEADER_OF_TYPE[image];
      const hint =
        typeof header === "string"
          ? `; it is declared in ${header}`
          : didYouMean(image, [...this.names.types(), ...TYPE_WORDS, "return"]);
      this.reporter.error(at, `unknown type name '${image}'${hint}`);
      this.names.declare(image, true);
    }
    if (this.names.isType(image)) this.markNext(this.t.TypedefName);
  }

  /** A rule that can contain itself, and so has to guard the stack. */
  protected nestingRule<Result, Args extends unknown[] = []>(
    name: string,
    body: (...args: Args) => Result,
  ): Rule<Result, Args> {
    return this.RULE(name, (...args: Args): Result => {
      if (++this.depth > MAX_NESTING) {
        this.reporter.fatal(this.peek(0).at, `this is nested more than ${MAX_NESTING} levels deep`);
      }
      const result = body(...args);
      this.depth--;
      return result;
    }) as Rule<Result, Args>;
  }

  /** `item*` up to `closer`. An item with a syntax error is reported and skipped. */
  protected itemsUntil<Item>(closer: TokenType, item: Rule<Item | undefined>): Item[] {
    const items: Item[] = [];
    if (this.RECORDING_PHASE) this.MANY(() => this.SUBRULE(item));
    while (!this.nextIs(closer) && !this.nextIs(EOF)) {
      const { depth } = this;
      const scope = this.names.openScope();
      const first = this.LA(1);
      try {
        const parsed = this.SUBRULE(item);
        if (parsed !== undefined) items.push(parsed);
      } catch (error) {
        if (!(error instanceof Unexpected)) throw error;
        this.report(error.expected);
        if (this.nextIs(EOF)) this.reporter.throwIfFailed();
        this.depth = depth;
        this.names.closeScope(scope);
        this.skipRestOfItem(first);
      }
    }
    return items;
  }

  private report(expected: string): void {
    const next = this.peek();
    const atEnd = next.tokenType === EOF;
    // A closing token belongs right after what it closes, which may be lines before the next token.
    const closes = next.startOffset > 0 && next.at.startsLine && /^'[;)\]]'$/.test(expected);
    const at = atEnd || closes ? after(this.peek(0).at) : next.at;
    const found = atEnd ? "at the end of the file" : `before '${next.at.text.slice(0, 40)}'`;
    this.reporter.error(at, `expected ${expected} ${found}`);
  }

  /** Skips past the `;` or `}` that ends the item which began at `first`. */
  private skipRestOfItem(first: IToken): void {
    const { t } = this;
    let braces = 0;
    let parens = 0;
    const count = ({ image }: IToken): void => {
      braces += Number(image === "{") - Number(image === "}");
      parens += Number(image === "(") - Number(image === ")");
    };
    for (let i = first.startOffset; i < this.LA(1).startOffset; i++) count(this.input[i]);
    while (!this.nextIs(EOF)) {
      const token = this.LA(1);
      if (token.tokenType === t.RBrace && braces <= 0 && token !== first) return;
      count(token);
      this.SKIP_TOKEN();
      if (braces > 0 || this.nextIs(t.Else)) continue;
      if (token.tokenType === t.Semicolon && (parens <= 0 || first.tokenType !== t.For)) return;
      if (token.tokenType === t.RBrace && !this.nextIs(t.Semicolon)) return;
    }
  }
}

/** The place just past a token, or the token's own if it came out of a macro. */
function after(token: Token): Location {
  const { file, line, column, source, offset, text } = token;
  if (offset === undefined || !source?.text.startsWith(text, offset)) return token;
  return { file, line, column: column + text.length, source, offset: offset + text.length };
}
