// The grammar of expressions and initialisers (C11 6.5 and 6.7.9).

import type { IOrAlt } from "chevrotain";
import type { Token } from "../preprocess/token.js";
import { ParserBase, type Rule } from "./base.js";
import type {
  Association,
  BinaryOperator,
  Block,
  Designator,
  Expression,
  Initialiser,
  InitialiserItem,
  InitialiserList,
  PrefixOperator,
  TypeName,
} from "./syntax.js";

const LOOSEST_FIRST = ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"];

/** Completes a postfix expression once its operand is known. */
type Suffix = (operand: Expression) => Expression;

export abstract class ExpressionGrammar extends ParserBase {
  protected abstract readonly typeName: Rule<TypeName>;
  protected abstract readonly block: Rule<Block>;

  private readonly precedence = new Map(
    LOOSEST_FIRST.flatMap((operators, level) => operators.split(" ").map((operator) => [operator, level + 1])),
  );

  /** expression = assignment ("," assignment)* */
  protected readonly expression: Rule<Expression> = this.RULE("expression", () => {
    let left = this.SUBRULE(this.assignment);
    this.MANY(() => {
      const { at } = this.take(this.t.Comma);
      left = { kind: "binary", at, operator: ",", left, right: this.SUBRULE2(this.assignment) };
    });
    return left;
  });

  /** assignment = conditional (assignment-operator assignment)? */
  protected readonly assignment: Rule<Expression> = this.nestingRule("assignment", () => {
    const target = this.SUBRULE(this.conditional);
    const assignment = this.OPTION((): Expression => {
      const { at } = this.take(this.t.Assignment);
      return { kind: "assignment", at, target, value: this.SUBRULE(this.assignment) };
    });
    return assignment ?? target;
  });

  /** conditional = unary binary-tail? choice? */
  protected readonly conditional: Rule<Expression> = this.RULE("conditional", () => {
    const first = this.SUBRULE(this.unary);
    const condition = this.OPTION(() => this.SUBRULE(this.binaryTail, { ARGS: [first] })) ?? first;
    return this.OPTION2(() => this.SUBRULE(this.choice, { ARGS: [condition] })) ?? condition;
  });

  /** choice = "?" expression? ":" conditional */
  private readonly choice: Rule<Expression, [Expression]> = this.nestingRule("choice", (condition: Expression) => {
    const { at } = this.take(this.t.Question);
    const ifTrue = this.OPTION(() => this.SUBRULE(this.expression));
    this.take(this.t.Colon);
    return { kind: "conditional", at, condition, ifTrue, ifFalse: this.SUBRULE(this.conditional) };
  });

  /** binary-tail = (binary-operator unary)+, grouped with a stack of operators that wait for their right side. */
  private readonly binaryTail: Rule<Expression, [Expression]> = this.RULE("binaryTail", (first: Expression) => {
    const waiting: { left: Expression; at: Token; level: number }[] = [];
    let right = first;
    const reduce = (level: number): void => {
      for (let top = waiting.at(-1); top && top.level >= level; top = waiting.at(-1)) {
        waiting.pop();
        right = { kind: "binary", at: top.at, operator: top.at.text as BinaryOperator, left: top.left, right };
      }
    };
    this.AT_LEAST_ONE(() => {
      const { at, image } = this.take(this.t.Binary);
      const level = this.precedence.get(image) ?? 0;
      reduce(level);
      waiting.push({ left: right, at, level });
      right = this.SUBRULE(this.unary);
    });
    this.ACTION(() => reduce(0));
    return right;
  });

  /** unary = primary suffixes? | prefixed */
  private readonly unary: Rule<Expression> = this.RULE("unary", () => {
    this.markTypeParen();
    return this.OR(this.unaryChoices);
  });

  // The alternatives of busy rules are built once, not on each call.
  private readonly unaryChoices: IOrAlt<Expression>[] = [
    {
      ALT: () => {
        const primary = this.SUBRULE(this.primary);
        return this.OPTION(() => this.SUBRULE(this.suffixes, { ARGS: [primary] })) ?? primary;
      },
    },
    { ALT: () => this.SUBRULE(this.prefixed) },
  ];

  /**
   * prefixed = prefix-operator unary | ("++" | "--") unary | "&&" name | size-or-align
   *          | "(" type-name ")" (compound-literal | unary)
   */
  private readonly prefixed: Rule<Expression> = this.nestingRule("prefixed", () => this.OR(this.prefixedChoices));

  private readonly prefixedChoices: IOrAlt<Expression>[] = [
    {
      ALT: () => {
        const { at, image } = this.take(this.t.Prefix);
        return { kind: "prefix", at, operator: image as PrefixOperator, operand: this.SUBRULE(this.unary) };
      },
    },
    {
      ALT: () => {
        const { at } = this.take(this.t.Increment);
        return { kind: "increment", at, postfix: false, operand: this.SUBRULE2(this.unary) };
      },
    },
    {
      ALT: () => {
        this.take(this.t.AndAnd);
        return { kind: "labelAddress", at: this.take(this.t.Name).at };
      },
    },
    { ALT: () => this.SUBRULE(this.sizeOrAlign) },
    {
      ALT: () => {
        const { at } = this.take(this.t.TypeParen);
        const type = this.SUBRULE(this.typeName);
        this.take(this.t.RParen);
        return this.OR2<Expression>([
          { ALT: () => this.SUBRULE(this.compoundLiteral, { ARGS: [type] }) },
          { ALT: () => ({ kind: "cast", at, type, operand: this.SUBRULE3(this.unary) }) },
        ]);
      },
    },
  ];

  /** size-or-align = ("sizeof" | "_Alignof") ("(" type-name ")" compound-literal? | unary) */
  private readonly sizeOrAlign: Rule<Expression> = this.RULE("sizeOrAlign", (): Expression => {
    const { at, image } = this.take(this.t.SizeOrAlign);
    this.markTypeParen();
    const operand = this.OR<TypeName | Expression>([
      {
        IGNORE_AMBIGUITIES: true, // with a cast, which cannot stand here
        ALT: () => {
          this.take(this.t.TypeParen);
          const type = this.SUBRULE(this.typeName);
          this.take(this.t.RParen);
          return this.OPTION(() => this.SUBRULE(this.compoundLiteral, { ARGS: [type] })) ?? type;
        },
      },
      { ALT: () => this.SUBRULE(this.unary) },
    ]);
    return { kind: image === "sizeof" ? "sizeof" : "alignof", at, operand };
  });

  /** compound-literal = initialiser-list suffixes? */
  private readonly compoundLiteral: Rule<Expression, [TypeName]> = this.RULE("compoundLiteral", (type: TypeName) => {
    const initialiser = this.SUBRULE(this.initialiserList);
    const literal: Expression = { kind: "compoundLiteral", at: initialiser.at, type, initialiser };
    return this.OPTION(() => this.SUBRULE(this.suffixes, { ARGS: [literal] })) ?? literal;
  });

  /** suffixes = ("[" expression "]" | "(" arguments ")" | ("." | "->") name | "++" | "--")+ */
  private readonly suffixes: Rule<Expression, [Expression]> = this.RULE("suffixes", (operand: Expression) => {
    let result = operand;
    this.AT_LEAST_ONE(() => {
      const suffix = this.OR(this.suffixChoices);
      if (!this.RECORDING_PHASE) result = suffix(result);
    });
    return result;
  });

  private readonly suffixChoices: IOrAlt<Suffix>[] = [
    {
      ALT: () => {
        const { at } = this.take(this.t.LBracket);
        const index = this.SUBRULE(this.expression);
        this.take(this.t.RBracket);
        return (array) => ({ kind: "index", at, array, index });
      },
    },
    {
      ALT: () => {
        const args = this.SUBRULE(this.arguments);
        return (callee) => ({ kind: "call", at: callee.at, callee, args });
      },
    },
    { ALT: () => this.memberSuffix(this.take(this.t.Dot).at, 1) },
    { ALT: () => this.memberSuffix(this.take(this.t.Arrow).at, 2) },
    {
      ALT: () => {
        const { at } = this.take(this.t.Increment);
        return (operand) => ({ kind: "increment", at, postfix: true, operand });
      },
    },
  ];

  private memberSuffix(at: Token, index: number): Suffix {
    const name = this.take(this.t.Name, index).at;
    return (object) => ({ kind: "member", at, object, name });
  }

  /** arguments = "(" (assignment ("," assignment)*)? ")" */
  protected readonly arguments: Rule<Expression[]> = this.RULE("arguments", () => {
    const args: Expression[] = [];
    this.take(this.t.LParen);
    this.MANY_SEP({ SEP: this.t.Comma, DEF: () => args.push(this.SUBRULE(this.assignment)) });
    this.take(this.t.RParen);
    return args;
  });

  /** primary = name | number | character | strings | "(" (expression | block) ")" | generic | type-builtin */
  private readonly primary: Rule<Expression> = this.RULE("primary", () => this.OR(this.primaryChoices));

  private readonly primaryChoices: IOrAlt<Expression>[] = [
    { ALT: () => ({ kind: "name", at: this.take(this.t.Name).at }) },
    { ALT: () => ({ kind: "number", at: this.take(this.t.Number).at }) },
    { ALT: () => ({ kind: "character", at: this.take(this.t.Character).at }) },
    { ALT: () => ({ kind: "string", at: this.peek().at, pieces: this.SUBRULE(this.strings) }) },
    {
      ALT: () => {
        const { at } = this.take(this.t.LParen);
        const inner = this.OR2<Expression>([
          { ALT: () => ({ kind: "parenthesised", at, operand: this.SUBRULE(this.expression) }) },
          { ALT: () => ({ kind: "statements", at, body: this.SUBRULE(this.block) }) },
        ]);
        this.take(this.t.RParen);
        return inner;
      },
    },
    { ALT: () => this.SUBRULE(this.generic) },
    { ALT: () => this.SUBRULE(this.typeBuiltin) },
  ];

  /** strings = string+ */
  protected readonly strings: Rule<Token[]> = this.RULE("strings", () => {
    const pieces: Token[] = [];
    this.AT_LEAST_ONE(() => pieces.push(this.take(this.t.String).at));
    return pieces;
  });

  /** generic = "_Generic" "(" assignment ("," ("default" | type-name) ":" assignment)* ")" */
  private readonly generic: Rule<Expression> = this.RULE("generic", (): Expression => {
    const { at } = this.take(this.t.Generic);
    this.take(this.t.LParen);
    const control = this.SUBRULE(this.assignment);
    const associations: Association[] = [];
    this.MANY(() => {
      this.take(this.t.Comma);
      this.markTypedefName();
      const type = this.OR<TypeName | undefined>([
        { ALT: () => void this.take(this.t.Default) },
        { ALT: () => this.SUBRULE(this.typeName) },
      ]);
      this.take(this.t.Colon);
      associations.push({ type, value: this.SUBRULE2(this.assignment) });
    });
    this.take(this.t.RParen);
    return { kind: "generic", at, control, associations };
  });

  /**
   * type-builtin = "__builtin_va_arg" "(" assignment "," type-name ")"
   *              | "__builtin_offsetof" "(" type-name "," name designator* ")"
   *              | "__builtin_types_compatible_p" "(" type-name "," type-name ")"
   */
  private readonly typeBuiltin: Rule<Expression> = this.RULE("typeBuiltin", () => {
    const { t } = this;
    const builtin = this.OR<Expression>([
      {
        ALT: () => {
          const { at } = this.take(t.VaArg);
          this.take(t.LParen, 1);
          const list = this.SUBRULE(this.assignment);
          this.take(t.Comma, 1);
          return { kind: "vaArg", at, list, type: this.SUBRULE1(this.typeName) };
        },
      },
      {
        ALT: () => {
          const { at } = this.take(t.Offsetof);
          this.take(t.LParen, 2);
          const type = this.SUBRULE2(this.typeName);
          this.take(t.Comma, 2);
          const path: Designator[] = [{ kind: "member", at: this.take(t.Name).at }];
          this.MANY(() => path.push(this.SUBRULE(this.designator)));
          return { kind: "offsetof", at, type, path };
        },
      },
      {
        ALT: () => {
          const { at } = this.take(t.TypesCompatible);
          this.take(t.LParen, 3);
          const left = this.SUBRULE3(this.typeName);
          this.take(t.Comma, 3);
          return { kind: "typesCompatible", at, left, right: this.SUBRULE4(this.typeName) };
        },
      },
    ]);
    this.take(t.RParen);
    return builtin;
  });

  /** initialiser = assignment | initialiser-list */
  protected readonly initialiser: Rule<Initialiser> = this.RULE("initialiser", () => this.OR(this.initialiserChoices));

  private readonly initialiserChoices: IOrAlt<Initialiser>[] = [
    { ALT: () => this.SUBRULE(this.assignment) },
    { ALT: () => this.SUBRULE(this.initialiserList) },
  ];

  /** initialiser-list = "{" (initialiser-item ","?)* "}", with a comma between any two items */
  private readonly initialiserList: Rule<InitialiserList> = this.nestingRule("initialiserList", () => {
    const { at } = this.take(this.t.LBrace);
    const items: InitialiserItem[] = [];
    this.MANY({
      GATE: () => items.length === 0 || this.nextIs(this.t.Comma, 0),
      DEF: () => {
        items.push(this.SUBRULE(this.initialiserItem));
        this.OPTION(() => this.take(this.t.Comma));
      },
    });
    this.closeList();
    return { kind: "list", at, items };
  });

  /** initialiser-item = (designator+ "="? | name ":")? initialiser. Old GNU C leaves out the "=". */
  private readonly initialiserItem: Rule<InitialiserItem> = this.RULE("initialiserItem", () => {
    const designators: Designator[] = [];
    this.markLabel();
    this.OPTION(() => {
      designators.push({ kind: "member", at: this.take(this.t.LabelName).at });
      this.take(this.t.Colon);
    });
    this.OPTION2(() => {
      this.AT_LEAST_ONE(() => designators.push(this.SUBRULE(this.designator)));
      this.OPTION3(() => this.take(this.t.Equals));
    });
    return { designators, value: this.SUBRULE(this.initialiser) };
  });

  /** designator = "." name | "[" conditional range-end? "]" */
  private readonly designator: Rule<Designator> = this.RULE("designator", () =>
    this.OR<Designator>([
      {
        ALT: () => {
          this.take(this.t.Dot);
          return { kind: "member", at: this.take(this.t.Name).at };
        },
      },
      {
        ALT: () => {
          const { at } = this.take(this.t.LBracket);
          const first = this.SUBRULE(this.conditional);
          const last = this.OPTION(() => this.SUBRULE(this.rangeEnd));
          this.take(this.t.RBracket);
          return { kind: "index", at, first, last };
        },
      },
    ]),
  );

  /** range-end = "..." conditional */
  protected readonly rangeEnd: Rule<Expression> = this.RULE("rangeEnd", () => {
    this.take(this.t.Ellipsis);
    return this.SUBRULE(this.conditional);
  });
}
