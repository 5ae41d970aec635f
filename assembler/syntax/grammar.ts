// The grammar of what follows a mnemonic or a directive: operands, arguments and expressions.

import {
  EmbeddedActionsParser,
  EOF,
  type IParserErrorMessageProvider,
  type IToken,
  Lexer,
  tokenLabel,
} from "chevrotain";
import { describeStray, fail, type Location } from "../../formats/source/index.js";
import {
  type BinaryOperator,
  type Expression,
  findRegister,
  imm,
  indirect,
  type Memory,
  mem,
  type Operand,
  type Register,
} from "../statement.js";
import { type Line, locate } from "./lines.js";
import { createTokens, numberValue, stringBytes, stringText, type Tokens } from "./tokens.js";

/** An argument of a directive. `text` is a string's, still escaped; `tag` is the word of `@function`. */
export type Argument = { readonly at: Location } & (
  | { readonly kind: "expression"; readonly value: Expression }
  | { readonly kind: "string"; readonly text: string }
  | { readonly kind: "tag"; readonly word: string }
);

/** Limits on one expression, which keep every walk over it within the stack. */
const MAX_NESTING = 200;
const MAX_OPERATORS = 1000;

/** Unlike C: shifts bind as tightly as multiplication, and the bitwise operators more tightly than addition. */
const LEVELS = ["||", "&&", "== != < <= > >=", "+ -", "| & ^ !", "* / % << >>"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, i) => level.split(" ").map((operator) => [operator, i] as const)));

const found = (token: IToken): string => (token.tokenType === EOF ? "the end of the statement" : `'${token.image}'`);

const MESSAGES: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected, actual }) => `expected ${tokenLabel(expected)}, but found ${found(actual)}`,
  buildNotAllInputParsedMessage: ({ firstRedundant }) =>
    `expected ',' or the end of the statement, but found ${found(firstRedundant)}`,
  buildNoViableAltMessage: ({ customUserDescription, actual }) =>
    `expected ${customUserDescription}, but found ${found(actual[0])}`,
  buildEarlyExitMessage: ({ customUserDescription, actual }) =>
    `expected ${customUserDescription}, but found ${found(actual[0])}`,
};

export class Grammar extends EmbeddedActionsParser {
  private readonly lexer: Lexer;
  private line: Line = { text: "", at: { file: "", line: 0, column: 0 } };
  private nesting = 0;
  private operators = 0;

  constructor(
    validate = false,
    private readonly t: Tokens = createTokens(),
  ) {
    super(Object.values(t), { maxLookahead: 1, skipValidations: !validate, errorMessageProvider: MESSAGES });
    this.lexer = new Lexer(Object.values(t), {
      positionTracking: "onlyOffset",
      ensureOptimizations: true,
      skipValidations: !validate,
      recoveryEnabled: false,
    });
    this.performSelfAnalysis();
  }

  parseOperands(line: Line): Operand[] {
    return line.text === "" ? [] : this.parse(line, () => this.operands());
  }

  /** An argument that is left out between commas is undefined. */
  parseArguments(line: Line): (Argument | undefined)[] {
    return line.text === "" ? [] : this.parse(line, () => this.arguments());
  }

  parseWords(line: Line): Argument[] {
    return this.parse(line, () => this.words());
  }

  private parse<Result>(line: Line, rule: () => Result): Result {
    const { tokens, errors } = this.lexer.tokenize(line.text);
    if (errors.length > 0) fail(locate(line, errors[0].offset), describeUnlexed(line.text.slice(errors[0].offset)));
    this.line = line;
    this.nesting = 0;
    this.input = tokens;
    const result = rule();
    const [error] = this.errors;
    if (error !== undefined) fail(this.place(error.token), error.message);
    return result;
  }

  // operands = operand ("," operand)*
  private readonly operands = this.RULE("operands", (): Operand[] => {
    const list = [this.SUBRULE(this.operand)];
    this.MANY(() => {
      this.CONSUME(this.t.Comma);
      list.push(this.SUBRULE2(this.operand));
    });
    return list;
  });

  // operand = "$" expression | "*" location | location
  private readonly operand = this.RULE(
    "operand",
    (): Operand =>
      this.OR<Operand>({
        ERR_MSG: "an operand",
        DEF: [
          {
            ALT: () => {
              this.CONSUME(this.t.Dollar);
              return imm(this.SUBRULE(this.expression));
            },
          },
          {
            ALT: () => {
              this.CONSUME(this.t.Star);
              return indirect(this.SUBRULE(this.location));
            },
          },
          { ALT: () => this.SUBRULE2(this.location) },
        ],
      }),
  );

  // location = register (":" address)? | address
  private readonly location = this.RULE("location", (): Register | Memory =>
    this.OR<Register | Memory>({
      ERR_MSG: "a register or an address",
      DEF: [
        {
          ALT: () => {
            const register = this.SUBRULE(this.register);
            const memory = this.OPTION(() => {
              const colon = this.CONSUME(this.t.Colon);
              const address = this.SUBRULE(this.address);
              return this.ACTION(() => {
                if (register.bank !== "segment") fail(this.place(colon), `%${register.name} is not a segment register`);
                return { ...address, segment: register };
              });
            });
            return memory ?? register;
          },
        },
        { ALT: () => this.SUBRULE2(this.address) },
      ],
    }),
  );

  // address = expression indexing? | indexing
  private readonly address = this.RULE(
    "address",
    (): Memory =>
      this.OR<Memory>({
        ERR_MSG: "an address",
        DEF: [
          {
            ALT: () => {
              const displacement = this.SUBRULE(this.expression);
              return this.OPTION(() => this.SUBRULE(this.indexing, { ARGS: [displacement] })) ?? mem(displacement);
            },
          },
          { ALT: () => this.SUBRULE2(this.indexing, { ARGS: [0] }) },
        ],
      }),
  );

  // indexing = "(" register? ("," (register ("," number?)? | number))? ")"
  private readonly indexing = this.RULE("indexing", (displacement: Expression): Memory => {
    let index: Register | undefined;
    let scale: IToken | undefined;
    this.CONSUME(this.t.AddressOpen);
    const base = this.OPTION(() => this.SUBRULE(this.register));
    this.OPTION2(() => {
      this.CONSUME(this.t.Comma);
      this.OR({
        ERR_MSG: "an index register",
        DEF: [
          {
            ALT: () => {
              index = this.SUBRULE2(this.register);
              this.OPTION3(() => {
                this.CONSUME2(this.t.Comma);
                scale = this.OPTION4(() => this.CONSUME(this.t.Numeral));
              });
            },
          },
          { ALT: () => this.CONSUME2(this.t.Numeral) },
        ],
      });
    });
    this.CONSUME(this.t.Close);
    return this.ACTION(() => mem(displacement, base, index, scale ? Number(this.number(scale)) : 1));
  });

  // register = "%" name
  private readonly register = this.RULE("register", (): Register => {
    const percent = this.CONSUME(this.t.Percent);
    const { image } = this.CONSUME(this.t.Name);
    return this.ACTION(() => findRegister(image.toLowerCase()) ?? fail(this.place(percent), describeRegister(image)));
  });

  // arguments = argument? ("," argument?)*
  private readonly arguments = this.RULE("arguments", (): (Argument | undefined)[] => {
    const list = [this.OPTION(() => this.SUBRULE(this.argument))];
    this.MANY(() => {
      this.CONSUME(this.t.Comma);
      list.push(this.OPTION2(() => this.SUBRULE2(this.argument)));
    });
    return list;
  });

  // argument = string+ | ("@" | "%") name | expression
  private readonly argument = this.RULE("argument", (): Argument => {
    const at = this.ACTION(() => this.place(this.LA(1)));
    return this.OR<Argument>([
      {
        IGNORE_AMBIGUITIES: true, // a string here is data, not a quoted symbol
        ALT: () => {
          let text = "";
          this.AT_LEAST_ONE(() => {
            text += this.CONSUME(this.t.Text).image.slice(1, -1);
          });
          return { kind: "string", text, at };
        },
      },
      {
        ALT: () => {
          this.OR2([{ ALT: () => this.CONSUME(this.t.At) }, { ALT: () => this.CONSUME(this.t.Percent) }]);
          return { kind: "tag", word: this.CONSUME(this.t.Name).image, at };
        },
      },
      { ALT: () => ({ kind: "expression", value: this.SUBRULE(this.expression), at }) },
    ]);
  });

  // words = (string | term)*          for .file and .loc, which have no commas
  private readonly words = this.RULE("words", (): Argument[] => {
    const list: Argument[] = [];
    this.MANY(() => {
      const at = this.ACTION(() => this.place(this.LA(1)));
      this.OR([
        {
          IGNORE_AMBIGUITIES: true,
          ALT: () => list.push({ kind: "string", text: this.CONSUME(this.t.Text).image.slice(1, -1), at }),
        },
        { ALT: () => list.push({ kind: "expression", value: this.SUBRULE(this.term), at }) },
      ]);
    });
    return list;
  });

  // expression = term (operator term)*
  private readonly expression = this.RULE("expression", (): Expression => {
    if (this.nesting === 0) this.operators = 0;
    const terms = [this.SUBRULE(this.term)];
    const pending: BinaryOperator[] = [];
    const reduce = (level: number): void => {
      while ((PRECEDENCE.get(pending[pending.length - 1]) ?? -1) >= level) {
        const [operator] = pending.splice(-1);
        const [left, right] = terms.splice(-2);
        terms.push({ kind: "binary", operator, left, right });
      }
    };
    this.MANY(() => {
      const token = this.CONSUME(this.t.Binary);
      this.ACTION(() => {
        if (++this.operators > MAX_OPERATORS)
          fail(this.place(token), `an expression may have at most ${MAX_OPERATORS} operators`);
        const operator = (token.image === "<>" ? "!=" : token.image) as BinaryOperator;
        reduce(PRECEDENCE.get(operator) ?? 0);
        pending.push(operator);
      });
      terms.push(this.SUBRULE2(this.term));
    });
    reduce(0);
    return terms[0];
  });

  // term = number | name | label reference | character | string | "(" expression ")" | unary term
  private readonly term = this.RULE("term", (): Expression => {
    this.ACTION(() => {
      if (++this.nesting > MAX_NESTING)
        fail(this.place(this.LA(1)), `an expression may be nested at most ${MAX_NESTING} deep`);
    });
    const value = this.OR<Expression>({
      ERR_MSG: "an expression",
      DEF: [
        {
          ALT: () => {
            const token = this.CONSUME(this.t.Numeral);
            return this.ACTION(() => this.number(token));
          },
        },
        { ALT: () => this.CONSUME(this.t.Name).image },
        { ALT: () => this.CONSUME(this.t.LabelReference).image.replace(/^0+(?=\d)/, "") },
        { ALT: () => stringBytes(this.CONSUME(this.t.Character).image.replace(/^'(\\.|.)'?$/s, "$1"))[0] },
        { ALT: () => stringText(this.CONSUME(this.t.Text).image.slice(1, -1)) },
        {
          ALT: () => {
            this.CONSUME(this.t.Open);
            const inner = this.SUBRULE(this.expression);
            this.CONSUME(this.t.Close);
            return inner;
          },
        },
        { ALT: () => unary(this.CONSUME(this.t.Unary).image, this.SUBRULE(this.term)) },
      ],
    });
    this.ACTION(() => this.nesting--);
    return value;
  });

  private number(token: IToken): Expression {
    return (
      numberValue(token.image) ??
      fail(this.place(token), `'${token.image.slice(0, 40)}' is not a number of at most 64 bits`)
    );
  }

  private place(token: IToken): Location {
    return locate(this.line, token.tokenType === EOF ? this.line.text.length : token.startOffset);
  }
}

function unary(operator: string, operand: Expression): Expression {
  if (operator === "-" && typeof operand === "number" && operand !== 0) return -operand;
  return operator === "-" || operator === "~" || operator === "!" ? { kind: "unary", operator, operand } : operand;
}

function describeRegister(name: string): string {
  if (/^r([abcd]x|[sd]i|[sbi]p|\d+[bwd]?)$/.test(name))
    return `%${name} is an x86-64 register, and this machine has 32 bits`;
  if (/^(st|x?mm\d)$/.test(name)) return `%${name} is a floating-point or vector register, and this machine has none`;
  return `unknown register %${name}`;
}

function describeUnlexed(text: string): string {
  return text[0] === '"' ? "this string has no closing quote" : `an operand cannot contain ${describeStray(text)}`;
}

let shared: Grammar | undefined;

/** The one instance: building it takes far longer than parsing a file. */
export function grammar(): Grammar {
  shared ??= new Grammar();
  return shared;
}
