// Perl's grammar, as far as syntax.ts goes.

import type { Budget } from "../tree/budget.js";
import { escaped } from "../tree/format.js";
import { precedenceOf } from "../tree/operators.js";
import { Scanner } from "../tree/scanner.js";
import type { Expression, Statement } from "./syntax.js";

/** The operators that C lacks, each with one that binds as tightly. */
const LIKE = new Map([
  [".", "+"],
  ["x", "*"],
  ["eq", "=="],
  ["ne", "=="],
]);
const BINARY = /(?:\|\||&&|<<|>>|[-+*/%&|^]|\.(?!\.)|x(?![a-z_]))(?!=)|[<>=!]=|[<>]|(?:eq|ne)\b/y;
const INTERPOLATED =
  /\\(?:x[\da-fA-F]{1,2}|[0-7]{1,3}|.)|\$\{(\w+)\}|\$(\w+)(?:\[([^\]]{1,40})\])?|@(\w+)|\$!|[^\\$@]+|./gs;
/** These take one operand, which binds tightly. */
const NAMED_UNARY = ["length", "defined", "chr", "ord", "hex", "int", "uc", "lc", "shift", "scalar"];
const NO_OPERAND = /[;)}\],:?.=]|\|\||&&|(?:if|unless|while|until|for|foreach|or|and|x|eq|ne)\b|$/y;

const constant = (value: string | number): Expression => ({ kind: "constant", value });
const binary = (operator: string, left: Expression, right: Expression): Expression => ({
  kind: "binary",
  operator,
  left,
  right,
});
const calling = (name: string, ...args: Expression[]): Expression => ({ kind: "call", name, args });

export function parsePerl(name: string, text: string, budget: Budget): Statement {
  return new Parser(name, text, budget).block(/(?:__END__\b.*)?$/sy);
}

class Parser extends Scanner {
  constructor(
    private readonly name: string,
    text: string,
    budget: Budget,
  ) {
    super(text, budget);
  }

  protected get speaker(): string {
    return `${this.name}:${this.text.slice(0, this.at).split("\n").length}`;
  }

  protected skip(): void {
    while (this.take(/\s+|#.*/y));
  }

  block(end: RegExp): Statement {
    const body: Statement[] = [];
    while (!this.accept(end)) {
      if (!this.accept(/;|(?:use|no) [\w .']+;/y)) body.push(this.budget.nested(() => this.statement()));
    }
    return { kind: "block", body };
  }

  private braced(): Statement {
    this.expect(/\{/y, "'{'");
    return this.block(/\}/y);
  }

  private bracketed(): Expression {
    this.expect(/\(/y, "'('");
    return this.closedBy(/\)/y, "')'");
  }

  private closedBy(end: RegExp, what: string): Expression {
    const inner: Expression = this.sees(end) ? { kind: "list", items: [] } : this.expression();
    this.expect(end, what);
    return inner;
  }

  private statement(): Statement {
    if (this.sees(/\{/y)) return this.braced();
    const name = this.accept(/sub +(\w+)/y)?.[1];
    if (name !== undefined) return { kind: "sub", name, body: this.braced() };
    const word = this.accept(/(?:if|unless|while|until|foreach|for)\b/y)?.[0];
    if (word?.startsWith("for")) return this.forLoop();
    if (word !== undefined) return this.controlled(word, this.bracketed(), this.braced());
    let statement: Statement = { kind: "expression", expression: this.expression() };
    const modifier = this.accept(/(?:if|unless|while|until|foreach|for)\b/y)?.[0];
    if (modifier?.startsWith("for"))
      statement = { kind: "foreach", name: "$_", list: this.expression(), body: statement };
    else if (modifier !== undefined) statement = this.controlled(modifier, this.expression(), statement);
    this.expect(/;|(?=\})|$/y, "';'");
    return statement;
  }

  private controlled(word: string, condition: Expression, body: Statement): Statement {
    const test = word.startsWith("un") ? calling("not", condition) : condition;
    if (word === "while" || word === "until") return { kind: "while", test, body };
    const no = this.accept(/elsif\b/y)
      ? this.budget.nested(() => this.controlled("if", this.bracketed(), this.braced()))
      : this.accept(/else\b/y) && this.braced();
    return { kind: "if", test, yes: body, no };
  }

  // for: "my"? variable? "(" list ")" block | "(" start ";" test ";" step ")" block
  private forLoop(): Statement {
    const name = this.accept(/(?:my\s*)?(\$\w+)/y)?.[1] ?? "$_";
    this.expect(/\(/y, "'('");
    const first = this.closedBy(/[;)]/y, "')'");
    if (this.text[this.at - 1] === ")") return { kind: "foreach", name, list: first, body: this.braced() };
    const test = this.accept(/;/y) ? constant(1) : this.closedBy(/;/y, "';'");
    const step = this.closedBy(/\)/y, "')'");
    const start: Statement = { kind: "expression", expression: first };
    return { kind: "block", body: [start, { kind: "while", test, step, body: this.braced() }] };
  }

  // expression: list (("and" | "or") expression)?
  private expression(): Expression {
    const items = this.items();
    const left: Expression = items.length === 1 ? items[0] : { kind: "list", items };
    const word = this.accept(/(?:and|or)\b/y)?.[0];
    if (word === undefined) return left;
    return binary(
      word === "or" ? "||" : "&&",
      left,
      this.budget.nested(() => this.expression()),
    );
  }

  private items(): Expression[] {
    const items = [this.assignment()];
    while (this.accept(/,/y) && !this.sees(NO_OPERAND)) items.push(this.assignment());
    return items;
  }

  // assignment: binary (".." binary | "?" assignment ":" assignment | operator? "=" assignment)?
  private assignment(): Expression {
    return this.budget.nested(() => {
      const left = this.binary(0);
      if (this.accept(/\.\./y)) return calling("..", left, this.binary(0));
      if (this.accept(/\?/y))
        return { kind: "choice", test: left, yes: this.closedBy(/:/y, "':'"), no: this.assignment() };
      const operator = this.accept(/(\|\||<<|>>|[-+*/%&|^.x]|)=(?![~>])/y)?.[1];
      if (operator === undefined) return left;
      const right = this.assignment();
      return { kind: "assign", target: left, value: operator ? binary(operator, left, right) : right };
    });
  }

  private binary(least: number): Expression {
    let left = this.budget.nested(() => this.unary());
    for (;;) {
      const before = this.at;
      const operator = this.accept(BINARY)?.[0] ?? "";
      const precedence = precedenceOf(LIKE.get(operator) ?? operator);
      if (precedence < least) {
        this.at = before;
        return left;
      }
      left = binary(operator, left, this.binary(precedence + 1));
    }
  }

  private unary(): Expression {
    const counted = (target: Expression, [sign]: string, old: boolean): Expression => ({
      kind: "assign",
      target,
      value: binary(sign, target, constant(1)),
      old,
    });
    const prefix = this.accept(/\+\+|--|!|-(?![a-z]\b)|not\b/y)?.[0];
    if (prefix !== undefined) {
      const operand = this.binary(prefix === "not" ? 0 : Infinity);
      if (prefix.length === 2) return counted(operand, prefix, false);
      return prefix === "-" ? binary("-", constant(0), operand) : calling("not", operand);
    }
    const term = this.term();
    const suffix = this.accept(/\+\+|--/y)?.[0];
    return suffix === undefined ? term : counted(term, suffix, true);
  }

  private term(): Expression {
    if (this.sees(/\(/y)) return { kind: "list", items: [this.bracketed()] };
    const number = this.accept(/0x[\da-fA-F]+|\d+/y)?.[0];
    if (number !== undefined) return constant(/^0\d/.test(number) ? Number.parseInt(number, 8) : Number(number));
    if (this.accept(/(?:my|our)\b/y)) {
      const [names] = this.expect(/[$@]\w+|\([$@\w\s,]*\)/y, "a scalar or an array");
      const items = (names.match(/[$@]\w+/g) ?? []).map(
        (name): Expression => ({ kind: "variable", name, declared: true }),
      );
      return names[0] === "(" ? { kind: "list", items } : items[0];
    }
    const [, sigil, name] = this.accept(/(\$#|[$@])(\w+|!)/y) ?? [];
    if (sigil === "$#") return binary("-", { kind: "variable", name: `@${name}` }, constant(1));
    if (sigil === "$" && this.take(/\[/y))
      return { kind: "element", name: `@${name}`, index: this.closedBy(/\]/y, "']'") };
    return name === undefined ? (this.quotation() ?? this.call()) : { kind: "variable", name: sigil + name };
  }

  private quotation(): Expression | undefined {
    const words = this.accept(/qw\s*[(/]([^)/]*)[)/]/y)?.[1];
    if (words !== undefined) return { kind: "list", items: (words.match(/\S+/g) ?? []).map(constant) };
    const [, quote, end] = this.accept(/<<(["']?)(\w+)\1/y) ?? [];
    if (end !== undefined) {
      const text = this.hereDocument(end, /^/);
      return quote === "'" ? constant(text) : this.interpolated(text);
    }
    const plain = this.accept(/'((?:[^'\\]|\\.)*)'/sy)?.[1];
    if (plain !== undefined) return constant(plain.replace(/\\(['\\])/g, "$1"));
    const text = this.accept(/"((?:[^"\\]|\\.)*)"/sy)?.[1];
    return text === undefined ? undefined : this.interpolated(text);
  }

  private interpolated(text: string): Expression {
    const pieces = [...text.matchAll(INTERPOLATED)].map(([piece, braced, name = braced, index, array]): Expression => {
      if (piece[0] === "\\") return constant(escaped(piece) ?? piece[1] ?? piece);
      if (array !== undefined) return calling("join", constant(" "), { kind: "variable", name: `@${array}` });
      if (name === undefined) return constant(piece === "$!" ? "no such file" : piece);
      if (index === undefined) return { kind: "variable", name: `$${name}` };
      return { kind: "element", name: `@${name}`, index: new Parser(this.name, index, this.budget).expression() };
    });
    return { kind: "call", name: "join", args: [constant(""), ...pieces] };
  }

  /** A word in capitals is a file handle. `print` and `printf` get theirs as a first argument. */
  private call(): Expression {
    const [, name] = this.expect(/&?([A-Za-z_]\w*)/y, "a value");
    if (/^[A-Z][A-Z\d_]*$/.test(name) && !this.sees(/\(/y)) return constant(name);
    const bracketed = this.accept(/\(/y);
    const args: Expression[] = [];
    if (name === "print" || name === "printf") {
      args.push(this.sees(/[A-Z]+\b(?!\()|\$\w+ +["'$]/y) ? this.term() : constant("STDOUT"));
    }
    if (bracketed) return { kind: "call", name, args: [...args, ...itemsOf(this.closedBy(/\)/y, "')'"))] };
    if (this.sees(NO_OPERAND)) return calling(name, ...args);
    return {
      kind: "call",
      name,
      args: NAMED_UNARY.includes(name) ? [this.binary(precedenceOf("<<"))] : [...args, ...this.items()],
    };
  }
}

function itemsOf(expression: Expression): readonly Expression[] {
  return expression.kind === "list" ? expression.items : [expression];
}
