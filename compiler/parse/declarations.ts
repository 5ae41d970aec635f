// The grammar of declarations and function definitions (C11 6.7 and 6.9).

import type { Rule } from "./base.js";
import type { Attribute, Declaration, Declarator, FunctionDefinition, InitDeclarator, Specifiers } from "./syntax.js";
import { noSpecifiers, TypeGrammar } from "./types.js";

export abstract class DeclarationGrammar extends TypeGrammar {
  /** declaration = specifiers (declarator declaration-rest | ";") */
  protected readonly declaration: Rule<Declaration> = this.RULE("declaration", () => {
    const specifiers = this.SUBRULE(this.specifiers);
    if (this.nextIs(this.t.Semicolon)) return this.endWithoutDeclarators(specifiers);
    const first = this.SUBRULE(this.declarator, { ARGS: [true] });
    if (this.nextIs(this.t.LBrace) && first.derivations.at(-1)?.kind === "function") {
      this.reporter.fatal(first.at, "a function cannot be defined inside another; is a '}' missing above?");
    }
    return this.SUBRULE(this.declarationRest, { ARGS: [specifiers, first] });
  });

  /** declaration-or-function = specifiers? (declarator (function-rest | declaration-rest) | ";") */
  protected readonly declarationOrFunction: Rule<Declaration | FunctionDefinition> = this.RULE(
    "declarationOrFunction",
    () => {
      const { at } = this.peek();
      const specifiers = this.OPTION(() => this.SUBRULE(this.specifiers)) ?? noSpecifiers(at);
      if (this.nextIs(this.t.Semicolon)) return this.endWithoutDeclarators(specifiers);
      const first = this.SUBRULE(this.declarator, { ARGS: [true] });
      return this.startsDefinition(first)
        ? this.SUBRULE(this.functionRest, { ARGS: [specifiers, first] })
        : this.SUBRULE(this.declarationRest, { ARGS: [specifiers, first] });
    },
  );

  private endWithoutDeclarators(specifiers: Specifiers): Declaration {
    this.take(this.t.Semicolon);
    return { kind: "declaration", specifiers, declarators: [] };
  }

  private startsDefinition(declarator: Declarator): boolean {
    const last = declarator.derivations?.at(-1);
    return last?.kind === "function" && (this.nextIs(this.t.LBrace) || (last.names.length > 0 && this.startsType(1)));
  }

  /** declaration-rest = init-rest ("," attribute* declarator init-rest)* ";" */
  private readonly declarationRest: Rule<Declaration, [Specifiers, Declarator]> = this.RULE(
    "declarationRest",
    (specifiers: Specifiers, first: Declarator): Declaration => {
      const isTypedef = this.ACTION(() => specifiers.keywords.some(({ name }) => name === "typedef"));
      const declarators = [this.SUBRULE(this.initRest, { ARGS: [first, isTypedef] })];
      this.MANY(() => {
        this.take(this.t.Comma);
        const attributes: Attribute[] = [];
        this.attributes(attributes, 1);
        const declarator = this.SUBRULE(this.declarator, { ARGS: [true] });
        this.ACTION(() => declarator.attributes.push(...attributes));
        declarators.push(this.SUBRULE2(this.initRest, { ARGS: [declarator, isTypedef] }));
      });
      this.semicolon();
      return { kind: "declaration", specifiers, declarators };
    },
  );

  /** init-rest = ("asm" "(" strings ")" attribute*)? ("=" initialiser)? */
  private readonly initRest: Rule<InitDeclarator, [Declarator, isTypedef: boolean]> = this.RULE(
    "initRest",
    (declarator: Declarator, isTypedef: boolean) => {
      if (declarator?.name) this.names.declare(declarator.name.text, isTypedef);
      const assemblerName = this.OPTION(() => {
        this.take(this.t.Asm);
        this.take(this.t.LParen);
        const name = this.SUBRULE(this.strings);
        this.take(this.t.RParen);
        this.attributes(declarator?.attributes, 1);
        return name;
      });
      const initialiser = this.OPTION2(() => {
        this.take(this.t.Equals);
        return this.SUBRULE(this.initialiser);
      });
      return { declarator, assemblerName, initialiser };
    },
  );

  /** function-rest = declaration* block */
  private readonly functionRest: Rule<FunctionDefinition, [Specifiers, Declarator]> = this.RULE(
    "functionRest",
    (specifiers: Specifiers, declarator: Declarator): FunctionDefinition => {
      const scope = this.ACTION(() => this.openFunctionScope(declarator));
      const parameterDeclarations: Declaration[] = [];
      this.markTypedefName();
      this.MANY(() => {
        parameterDeclarations.push(this.SUBRULE(this.declaration));
        this.markTypedefName();
      });
      const open = this.peek();
      const body = this.SUBRULE(this.block);
      this.ACTION(() => this.countCode(open));
      this.ACTION(() => this.names.closeScope(scope));
      return { kind: "function", specifiers, declarator, parameterDeclarations, body };
    },
  );

  private openFunctionScope({ name, derivations }: Declarator): number {
    if (name) this.names.declare(name.text, false);
    const scope = this.names.openScope();
    const last = derivations.at(-1);
    if (last?.kind !== "function") return scope;
    for (const parameter of [...last.names, ...last.parameters.map(({ declarator }) => declarator.name)]) {
      if (parameter) this.names.declare(parameter.text, false);
    }
    return scope;
  }
}
