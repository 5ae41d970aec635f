// The grammar of types: specifiers, declarators and attributes (C11 6.7.1 to 6.7.7).

import { EOF, type IOrAlt } from "chevrotain";
import type { Token } from "../preprocess/token.js";
import type { Rule } from "./base.js";
import { ExpressionGrammar } from "./expressions.js";
import type { ParserToken } from "./input.js";
import type {
  Attribute,
  Declaration,
  Declarator,
  Derivation,
  Enumerator,
  EnumSpecifier,
  Expression,
  InitDeclarator,
  Keyword,
  RecordSpecifier,
  Specifiers,
  StaticAssertion,
  TypeName,
  TypeSpecifier,
} from "./syntax.js";

export function keyword({ image, at }: ParserToken): Keyword {
  return { name: image, at };
}

export function noSpecifiers(at: Token): Specifiers {
  return { at, keywords: [], types: [], alignments: [], attributes: [] };
}

export abstract class TypeGrammar extends ExpressionGrammar {
  /** type-name = specifiers declarator, where the declarator has no name */
  protected readonly typeName: Rule<TypeName> = this.RULE("typeName", (): TypeName => {
    const specifiers = this.SUBRULE(this.specifiers);
    const declarator = this.SUBRULE(this.declarator, { ARGS: [false] });
    if (declarator.name) this.reporter.error(declarator.name, `unexpected name '${declarator.name.text}' in a type`);
    return { kind: "typeName", specifiers, declarator };
  });

  /** specifiers = (keyword | type-specifier | "_Alignas" type-or-expression | attribute)+ */
  protected readonly specifiers: Rule<Specifiers> = this.nestingRule("specifiers", () => {
    const { t } = this;
    const result = noSpecifiers(this.peek().at);
    const choices: IOrAlt<unknown>[] = [
      { ALT: () => result.keywords.push(keyword(this.take(t.Keyword))) },
      { ALT: () => result.types.push(this.SUBRULE(this.typeSpecifier)) },
      { ALT: () => this.SUBRULE(this.attribute, { ARGS: [result.attributes] }) },
      {
        ALT: () => {
          this.take(t.Alignas);
          result.alignments.push(this.SUBRULE(this.typeOrExpression));
        },
      },
    ];
    // Once there is a type, a typedef name is the name being declared: `typedef int T; { long T; }`.
    let hasType = false;
    this.markSpecifier(hasType);
    this.AT_LEAST_ONE(() => {
      hasType ||= this.nextIs(t.BasicType);
      this.OR(choices);
      this.markSpecifier(hasType || result.types.length > 0);
    });
    return result;
  });

  private markSpecifier(hasType: boolean): void {
    if (!hasType) this.markTypedefName();
    if (this.peek().image === "_Atomic" && this.nextIs(this.t.LParen, 2)) this.markNext(this.t.AtomicOf);
  }

  /** type-specifier = typedef-name | record | enum | "typeof" type-or-expression | "_Atomic" "(" type-name ")" */
  private readonly typeSpecifier: Rule<TypeSpecifier> = this.RULE("typeSpecifier", () => this.OR(this.typeChoices));

  private readonly typeChoices: IOrAlt<TypeSpecifier>[] = [
    { ALT: () => ({ kind: "typedefName", at: this.take(this.t.TypedefName).at }) },
    { ALT: () => this.SUBRULE(this.record) },
    { ALT: () => this.SUBRULE(this.enumeration) },
    { ALT: () => ({ kind: "typeof", at: this.take(this.t.Typeof).at, operand: this.SUBRULE(this.typeOrExpression) }) },
    {
      ALT: () => {
        const { at } = this.take(this.t.AtomicOf);
        this.take(this.t.LParen);
        const operand = this.SUBRULE(this.typeName);
        this.take(this.t.RParen);
        return { kind: "atomic", at, operand };
      },
    },
  ];

  /** type-or-expression = "(" (type-name | expression) ")" */
  private readonly typeOrExpression: Rule<TypeName | Expression> = this.RULE("typeOrExpression", () => {
    this.take(this.t.LParen);
    this.markTypedefName();
    const operand = this.OR<TypeName | Expression>([
      { ALT: () => this.SUBRULE(this.typeName) },
      { ALT: () => this.SUBRULE(this.expression) },
    ]);
    this.take(this.t.RParen);
    return operand;
  });

  /** record = ("struct" | "union") attribute* name? ("{" member* "}" attribute*)? */
  private readonly record: Rule<RecordSpecifier> = this.RULE("record", (): RecordSpecifier => {
    const { at, image, pack } = this.take(this.t.StructOrUnion);
    const attributes: Attribute[] = [];
    this.attributes(attributes, 1);
    const tag = this.OPTION(() => this.take(this.t.Name))?.at;
    const members = this.OPTION2(() => {
      this.take(this.t.LBrace);
      const items = this.itemsUntil(this.t.RBrace, this.member);
      this.take(this.t.RBrace);
      this.attributes(attributes, 2);
      return items;
    });
    if (!tag && !members) this.expected("a tag or '{'");
    return { kind: image === "union" ? "union" : "struct", at, tag, members, attributes, pack };
  });

  /** member = specifiers (member-declarator ("," member-declarator)*)? ";" | static-assertion | ";" */
  private readonly member: Rule<Declaration | StaticAssertion | undefined> = this.RULE("member", () => {
    this.markTypedefName();
    return this.OR<Declaration | StaticAssertion | undefined>([
      {
        ALT: () => {
          const specifiers = this.SUBRULE(this.specifiers);
          const declarators: InitDeclarator[] = [];
          if (!this.nextIs(this.t.Semicolon) && !this.nextIs(this.t.RBrace)) {
            declarators.push(this.SUBRULE(this.memberDeclarator));
            this.MANY(() => {
              this.take(this.t.Comma);
              declarators.push(this.SUBRULE2(this.memberDeclarator));
            });
          }
          if (this.nextIs(this.t.RBrace)) this.reporter.warning(this.peek(0).at, "no ';' after the last member");
          else this.semicolon();
          return { kind: "declaration", specifiers, declarators };
        },
      },
      { ALT: () => this.SUBRULE(this.staticAssertion) },
      { ALT: () => void this.take(this.t.Semicolon, 1) },
    ]);
  });

  /** member-declarator = declarator (":" conditional attribute*)?, where only a bit-field may lack a name */
  private readonly memberDeclarator: Rule<InitDeclarator> = this.RULE("memberDeclarator", () => {
    const declarator = this.SUBRULE(this.declarator, { ARGS: [!this.nextIs(this.t.Colon)] });
    const bitWidth = this.OPTION(() => {
      this.take(this.t.Colon);
      return this.SUBRULE(this.conditional);
    });
    this.attributes(declarator.attributes, 1);
    return { declarator, bitWidth };
  });

  /** static-assertion = "_Static_assert" "(" conditional ("," strings)? ")" ";" */
  protected readonly staticAssertion: Rule<StaticAssertion> = this.RULE("staticAssertion", (): StaticAssertion => {
    const { at } = this.take(this.t.StaticAssert);
    this.take(this.t.LParen);
    const condition = this.SUBRULE(this.conditional);
    const message = this.OPTION(() => {
      this.take(this.t.Comma);
      return this.SUBRULE(this.strings);
    });
    this.take(this.t.RParen);
    this.semicolon();
    return { kind: "staticAssertion", at, condition, message };
  });

  /** enum = "enum" attribute* name? ("{" (enumerator ","?)+ "}" attribute*)?, with a comma between enumerators */
  private readonly enumeration: Rule<EnumSpecifier> = this.RULE("enumeration", (): EnumSpecifier => {
    const { at } = this.take(this.t.Enum);
    const attributes: Attribute[] = [];
    this.attributes(attributes, 1);
    const tag = this.OPTION(() => this.take(this.t.Name))?.at;
    const enumerators = this.OPTION2(() => {
      const items: Enumerator[] = [];
      this.take(this.t.LBrace);
      this.AT_LEAST_ONE({
        GATE: () => items.length === 0 || this.nextIs(this.t.Comma, 0),
        DEF: () => {
          items.push(this.SUBRULE(this.enumerator));
          this.OPTION3(() => this.take(this.t.Comma));
        },
      });
      this.closeList();
      this.attributes(attributes, 2);
      return items;
    });
    if (!tag && !enumerators) this.expected("a tag or '{'");
    return { kind: "enum", at, tag, enumerators, attributes };
  });

  /** enumerator = name attribute* ("=" conditional)? */
  private readonly enumerator: Rule<Enumerator> = this.RULE("enumerator", () => {
    const { at, image } = this.take(this.t.Name);
    this.attributes([], 1);
    const value = this.OPTION(() => {
      this.take(this.t.Equals);
      return this.SUBRULE(this.conditional);
    });
    this.names.declare(image, false);
    return { name: at, value };
  });

  /** declarator = pointer* (name | "(" attribute* declarator ")")? (array | parameters)* attribute* */
  protected readonly declarator: Rule<Declarator, [needsName: boolean]> = this.nestingRule(
    "declarator",
    (needsName: boolean) => {
      const { t } = this;
      const derivations: Derivation[] = [];
      const attributes: Attribute[] = [];
      this.MANY(() => derivations.push(this.SUBRULE(this.pointer, { ARGS: [attributes] })));
      const at = this.peek().at ?? this.peek(0).at;
      const name = this.OPTION(() => this.take(t.Name))?.at;
      const inner = this.OPTION2({
        GATE: () => name === undefined && (needsName || !this.opensParameters()),
        DEF: () => {
          this.take(t.LParen);
          this.attributes(attributes, 1);
          const nested = this.SUBRULE(this.declarator, { ARGS: [needsName] });
          this.take(t.RParen);
          return nested;
        },
      });
      if (needsName && !name && !inner) this.expected("a name");
      const suffixes: Derivation[] = [];
      this.MANY2(() => suffixes.push(this.OR(this.suffixDerivations)));
      this.attributes(attributes, 2);
      if (this.RECORDING_PHASE) return { at, name, derivations, attributes };
      return {
        at: inner?.at ?? at,
        name: inner?.name ?? name,
        derivations: derivations.concat(suffixes.reverse(), inner?.derivations ?? []),
        attributes: inner ? attributes.concat(inner.attributes) : attributes,
      };
    },
  );

  private readonly suffixDerivations: IOrAlt<Derivation>[] = [
    { ALT: () => this.SUBRULE(this.array) },
    { ALT: () => this.SUBRULE(this.parameters) },
  ];

  /** In a declarator with no name, tells `(int)` and `()` from the grouping `(*)`. */
  private opensParameters(): boolean {
    const { t } = this;
    let distance = 2;
    while (this.nextIs(t.Attribute, distance)) {
      let open = 0;
      do {
        distance++;
        open += Number(this.nextIs(t.LParen, distance)) - Number(this.nextIs(t.RParen, distance));
      } while (open > 0 && !this.nextIs(EOF, distance));
      distance++;
    }
    return this.startsType(distance) || this.nextIs(t.RParen, distance);
  }

  /** pointer = "*" (qualifier | attribute)* */
  private readonly pointer: Rule<Derivation, [Attribute[]]> = this.RULE(
    "pointer",
    (attributes: Attribute[]): Derivation => {
      const { at } = this.take(this.t.Star);
      const qualifiers: Keyword[] = [];
      this.MANY(() =>
        this.OR<unknown>([
          { ALT: () => qualifiers.push(keyword(this.take(this.t.Qualifier))) },
          { ALT: () => this.SUBRULE(this.attribute, { ARGS: [attributes] }) },
        ]),
      );
      return { kind: "pointer", at, qualifiers };
    },
  );

  /** array = "[" (qualifier | "static")* ("*" | assignment)? "]" */
  private readonly array: Rule<Derivation> = this.RULE("array", (): Derivation => {
    const { t } = this;
    const { at } = this.take(t.LBracket);
    const qualifiers: Keyword[] = [];
    this.MANY({
      GATE: () => this.nextIs(t.Qualifier) || this.peek().image === "static",
      DEF: () => qualifiers.push(keyword(this.take(t.Keyword))),
    });
    this.OPTION({
      GATE: () => this.nextIs(t.RBracket, 2),
      DEF: () => qualifiers.push(keyword(this.take(t.Star))),
    });
    const length = this.OPTION2(() => this.SUBRULE(this.assignment));
    this.take(t.RBracket);
    return { kind: "array", at, qualifiers, length };
  });

  /** parameters = "(" (name ("," name)* | parameter ("," parameter)* ("," "...")?)? ")" */
  private readonly parameters: Rule<Derivation> = this.RULE("parameters", (): Derivation => {
    const { t } = this;
    const { at } = this.take(t.LParen);
    const scope = this.names.openScope();
    const parameters: TypeName[] = [];
    const names: Token[] = [];
    let variadic = false;
    this.markTypedefName();
    this.OPTION(() =>
      this.OR([
        { ALT: () => this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => names.push(this.take(t.Name).at) }) },
        {
          ALT: () => {
            parameters.push(this.SUBRULE(this.parameter));
            this.MANY({
              GATE: () => !this.nextIs(t.Ellipsis, 2),
              DEF: () => {
                this.take(t.Comma, 1);
                parameters.push(this.SUBRULE2(this.parameter));
              },
            });
            this.OPTION2(() => {
              this.take(t.Comma, 2);
              this.take(t.Ellipsis);
              variadic = true;
            });
          },
        },
      ]),
    );
    this.take(t.RParen);
    this.names.closeScope(scope);
    return { kind: "function", at, parameters, variadic, names };
  });

  /** parameter = specifiers declarator */
  private readonly parameter: Rule<TypeName> = this.RULE("parameter", (): TypeName => {
    const specifiers = this.SUBRULE(this.specifiers);
    const declarator = this.SUBRULE(this.declarator, { ARGS: [false] });
    if (declarator.name) this.names.declare(declarator.name.text, false);
    return { kind: "typeName", specifiers, declarator };
  });

  /** `attribute*`, added to `into`. `index` tells apart the uses in one rule. */
  protected attributes(into: Attribute[], index: number): void {
    if (!this.RECORDING_PHASE && !this.nextIs(this.t.Attribute)) return;
    this.many(10 + index, () => this.subrule(10 + index, this.attribute, { ARGS: [into] }));
  }

  /** attribute = "__attribute__" "(" "(" ("," | (name | keyword) arguments?)* ")" ")" */
  private readonly attribute: Rule<void, [Attribute[]]> = this.RULE("attribute", (into: Attribute[]) => {
    const { t } = this;
    const add = ({ at, image }: ParserToken, index: number): void => {
      const args = this.option(index, () => this.subrule(index, this.arguments)) ?? [];
      this.ACTION(() => into.push({ name: image.replace(/^__(.+)__$/, "$1"), at, args }));
    };
    this.take(t.Attribute);
    this.take(t.LParen, 1);
    this.take(t.LParen, 2);
    this.MANY(() =>
      this.OR<unknown>([
        { ALT: () => this.take(t.Comma) },
        { ALT: () => add(this.take(t.Name), 1) },
        { ALT: () => add(this.take(t.Keyword), 2) },
      ]),
    );
    this.take(t.RParen, 1);
    this.take(t.RParen, 2);
  });
}
