// The grammar of statements (C11 6.8), GNU `asm` among them.

import type { IOrAlt } from "chevrotain";
import type { Token } from "../preprocess/token.js";
import type { Rule } from "./base.js";
import { DeclarationGrammar } from "./declarations.js";
import type { Asm, AsmOperand, Block, BlockItem, Expression, For, IfArm, Label, Statement } from "./syntax.js";
import { keyword } from "./types.js";

export abstract class StatementGrammar extends DeclarationGrammar {
  /** block = "{" block-item* "}" */
  protected readonly block: Rule<Block> = this.RULE("block", (): Block => {
    const { at } = this.take(this.t.LBrace);
    const scope = this.names.openScope();
    const items = this.itemsUntil(this.t.RBrace, this.blockItem);
    this.names.closeScope(scope);
    return { kind: "block", at, items, end: this.take(this.t.RBrace).at };
  });

  /** block-item = statement | declaration | static-assertion | "__label__" name ("," name)* ";" */
  private readonly blockItem: Rule<BlockItem> = this.RULE("blockItem", () => {
    this.markLabel();
    this.markTypedefName();
    return this.OR(this.blockItemChoices);
  });

  private readonly blockItemChoices: IOrAlt<BlockItem>[] = [
    { ALT: () => this.SUBRULE(this.statement) },
    { ALT: () => this.SUBRULE(this.declaration) },
    { ALT: () => this.SUBRULE(this.staticAssertion) },
    {
      ALT: () => {
        const names: Token[] = [];
        this.take(this.t.LocalLabel);
        this.AT_LEAST_ONE_SEP({ SEP: this.t.Comma, DEF: () => names.push(this.take(this.t.Name).at) });
        this.semicolon();
        return { kind: "localLabels", names };
      },
    },
  ];

  /** statement = expression? ";" | block | labelled | if | switch | while | do | for | jump | asm */
  private readonly statement: Rule<Statement> = this.nestingRule("statement", () => {
    this.markLabel();
    return this.OR(this.statementChoices);
  });

  private readonly statementChoices: IOrAlt<Statement>[] = [
    {
      ALT: () => {
        const { at } = this.peek();
        const value = this.SUBRULE(this.expression);
        this.semicolon();
        return { kind: "expression", at, value };
      },
    },
    { ALT: () => ({ kind: "empty", at: this.take(this.t.Semicolon, 1).at }) },
    { ALT: () => this.SUBRULE(this.block) },
    { ALT: () => this.SUBRULE(this.labelled) },
    { ALT: () => this.SUBRULE(this.ifStatement) },
    { ALT: () => this.SUBRULE(this.switchStatement) },
    { ALT: () => this.SUBRULE(this.whileStatement) },
    { ALT: () => this.SUBRULE(this.doStatement) },
    { ALT: () => this.SUBRULE(this.forStatement) },
    { ALT: () => this.SUBRULE(this.jump) },
    { ALT: () => this.SUBRULE(this.asm) },
  ];

  /** labelled = (label ":" attribute*)+ statement?. As in C23, a declaration or "}" may follow instead. */
  private readonly labelled: Rule<Statement> = this.RULE("labelled", (): Statement => {
    const { at } = this.peek();
    const labels: Label[] = [];
    this.AT_LEAST_ONE(() => {
      labels.push(this.SUBRULE(this.label));
      this.take(this.t.Colon);
      this.attributes([], 1);
      this.markLabel();
    });
    this.markTypedefName();
    return {
      kind: "labelled",
      at,
      labels,
      body: this.OPTION(() => this.SUBRULE(this.statement)) ?? { kind: "empty", at },
    };
  });

  /** label = name | "default" | "case" conditional range-end? */
  private readonly label: Rule<Label> = this.RULE("label", () =>
    this.OR<Label>([
      { ALT: () => ({ kind: "name", at: this.take(this.t.LabelName).at }) },
      { ALT: () => ({ kind: "default", at: this.take(this.t.Default).at }) },
      {
        ALT: () => {
          const { at } = this.take(this.t.Case);
          const first = this.SUBRULE(this.conditional);
          return { kind: "case", at, first, last: this.OPTION(() => this.SUBRULE(this.rangeEnd)) };
        },
      },
    ]),
  );

  /** condition = "(" expression ")" */
  private readonly condition: Rule<Expression> = this.RULE("condition", () => {
    this.take(this.t.LParen);
    const value = this.SUBRULE(this.expression);
    this.take(this.t.RParen);
    return value;
  });

  /** if = "if" condition statement ("else" "if" condition statement)* ("else" statement)? */
  private readonly ifStatement: Rule<Statement> = this.RULE("ifStatement", (): Statement => {
    const { at } = this.take(this.t.If);
    const arms: IfArm[] = [{ condition: this.SUBRULE(this.condition), body: this.SUBRULE(this.statement) }];
    this.MANY({
      GATE: () => this.nextIs(this.t.If, 2),
      DEF: () => {
        this.take(this.t.Else, 1);
        this.take(this.t.If, 1);
        arms.push({ condition: this.SUBRULE1(this.condition), body: this.SUBRULE1(this.statement) });
      },
    });
    const otherwise = this.OPTION(() => {
      this.take(this.t.Else, 2);
      return this.SUBRULE2(this.statement);
    });
    return { kind: "if", at, arms, otherwise };
  });

  /** switch = "switch" condition statement */
  private readonly switchStatement: Rule<Statement> = this.RULE("switchStatement", (): Statement => {
    const { at } = this.take(this.t.Switch);
    return { kind: "switch", at, value: this.SUBRULE(this.condition), body: this.SUBRULE(this.statement) };
  });

  /** while = "while" condition statement */
  private readonly whileStatement: Rule<Statement> = this.RULE("whileStatement", (): Statement => {
    const { at } = this.take(this.t.While);
    return { kind: "while", at, condition: this.SUBRULE(this.condition), body: this.SUBRULE(this.statement) };
  });

  /** do = "do" statement "while" condition ";" */
  private readonly doStatement: Rule<Statement> = this.RULE("doStatement", (): Statement => {
    const { at } = this.take(this.t.Do);
    const body = this.SUBRULE(this.statement);
    this.take(this.t.While);
    const condition = this.SUBRULE(this.condition);
    this.semicolon();
    return { kind: "do", at, condition, body };
  });

  /** for = "for" "(" (declaration | expression? ";") expression? ";" expression? ")" statement */
  private readonly forStatement: Rule<Statement> = this.RULE("forStatement", (): Statement => {
    const { at } = this.take(this.t.For);
    this.take(this.t.LParen);
    const scope = this.names.openScope();
    this.markTypedefName();
    const start = this.OR<For["start"]>([
      { ALT: () => this.SUBRULE(this.declaration) },
      {
        ALT: () => {
          const value = this.OPTION(() => this.SUBRULE(this.expression));
          this.take(this.t.Semicolon);
          return value;
        },
      },
    ]);
    const condition = this.OPTION1(() => this.SUBRULE1(this.expression));
    this.take(this.t.Semicolon, 1);
    const step = this.OPTION2(() => this.SUBRULE2(this.expression));
    this.take(this.t.RParen);
    const body = this.SUBRULE(this.statement);
    this.names.closeScope(scope);
    return { kind: "for", at, start, condition, step, body };
  });

  /** jump = ("return" expression? | "break" | "continue" | "goto" (name | "*" expression)) ";" */
  private readonly jump: Rule<Statement> = this.RULE("jump", () => {
    const jump = this.OR(this.jumpChoices);
    this.semicolon();
    return jump;
  });

  private readonly jumpChoices: IOrAlt<Statement>[] = [
    {
      ALT: () => {
        const { at } = this.take(this.t.Return);
        return { kind: "return", at, value: this.OPTION(() => this.SUBRULE(this.expression)) };
      },
    },
    {
      ALT: () => {
        const { at, image } = this.take(this.t.BreakOrContinue);
        return { kind: image === "break" ? "break" : "continue", at };
      },
    },
    {
      ALT: () => {
        const { at } = this.take(this.t.Goto);
        const target = this.OPTION2(() => {
          this.take(this.t.Star);
          return this.SUBRULE2(this.expression);
        });
        if (target && !this.RECORDING_PHASE) return { kind: "computedGoto", at, target };
        return { kind: "goto", at, label: this.take(this.t.Name).at };
      },
    },
  ];

  /** asm = "asm" keyword* "(" strings (":" asm-operands (":" asm-operands (":" clobbers)?)?)? ")" ";" */
  protected readonly asm: Rule<Asm> = this.RULE("asm", () => {
    const { t } = this;
    const { at } = this.take(t.Asm);
    const asm: Asm = {
      kind: "asm",
      at,
      qualifiers: [],
      template: [],
      extended: false,
      outputs: [],
      inputs: [],
      clobbers: [],
    };
    this.MANY(() => asm.qualifiers.push(keyword(this.take(t.Keyword))));
    if (this.nextIs(t.Goto)) this.reporter.fatal(this.peek().at, "'asm goto' is not supported");
    this.take(t.LParen);
    asm.template = this.SUBRULE(this.strings);
    this.OPTION(() => {
      this.take(t.Colon);
      asm.extended = true;
      this.MANY_SEP({ SEP: t.Comma, DEF: () => asm.outputs.push(this.SUBRULE(this.asmOperand)) });
    });
    this.OPTION1(() => {
      this.take(t.Colon, 1);
      this.MANY_SEP1({ SEP: t.Comma, DEF: () => asm.inputs.push(this.SUBRULE1(this.asmOperand)) });
    });
    this.OPTION2(() => {
      this.take(t.Colon, 2);
      this.MANY_SEP2({ SEP: t.Comma, DEF: () => asm.clobbers.push(this.SUBRULE2(this.strings)) });
    });
    this.take(t.RParen);
    this.semicolon();
    return asm;
  });

  /** asm-operand = ("[" name "]")? strings "(" expression ")" */
  private readonly asmOperand: Rule<AsmOperand> = this.RULE("asmOperand", () => {
    const name = this.OPTION(() => {
      this.take(this.t.LBracket);
      const { at } = this.take(this.t.Name);
      this.take(this.t.RBracket);
      return at;
    });
    return { name, constraint: this.SUBRULE(this.strings), value: this.SUBRULE(this.condition) };
  });
}
