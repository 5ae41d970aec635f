// The shell's grammar.

import type { Budget } from "../tree/budget.js";
import { Scanner } from "../tree/scanner.js";
import type { Arm, Node, Part, Redirection, Word } from "./syntax.js";

const keyword = (words: string): RegExp => new RegExp(`(?:${words})(?=[\\s;&|()<>]|$)`, "y");
const OPENER = keyword("if|while|until|for|case|\\{");
const CLOSER = keyword("then|elif|else|fi|do|done|esac|\\}");
const PLAIN = /[^\s;&|()<>'"\\$`]+/y;
const PARAMETER = /[A-Za-z_]\w*|[\d@*#?$!]/y;

export function parseShell(text: string, budget: Budget): Node {
  return new Parser(text, budget).script();
}

const literal = (text: string, quoted: boolean): Part => ({ kind: "text", text, quoted });

class Parser extends Scanner {
  protected readonly speaker = "sh";

  script(): Node {
    const list = this.list();
    return this.ended ? list : this.expected("a command");
  }

  protected skip(): void {
    while (this.take(/[^\S\n]+|\\\n|#.*/y));
  }

  private newlines(): void {
    while (this.accept(/\n/y));
  }

  private keyword(word: string): void {
    this.newlines();
    this.expect(keyword(word), `'${word.replace("\\", "")}'`);
  }

  // list: (and-or (";" | "&" | newline))*
  private list(): Node {
    const items: Node[] = [];
    do {
      this.newlines();
      if (this.ended || this.sees(CLOSER) || this.sees(/\)|;;/y)) break;
      items.push(this.andOr());
    } while (this.accept(/;(?!;)|[&\n]/y));
    return { kind: "list", items };
  }

  // and-or: pipeline (("&&" | "||") pipeline)*
  private andOr(): Node {
    let left = this.pipeline();
    for (let operator = this.accept(/&&|\|\|/y); operator; operator = this.accept(/&&|\|\|/y)) {
      left = { kind: operator[0] === "&&" ? "&&" : "||", left, right: this.pipeline() };
    }
    return left;
  }

  // pipeline: "!"? command ("|" command)*
  private pipeline(): Node {
    this.newlines();
    const negated = this.accept(/!(?=\s)/y);
    const stages = [this.command()];
    while (this.accept(/\|(?!\|)/y)) stages.push(this.command());
    const body: Node = stages.length === 1 ? stages[0] : { kind: "pipeline", stages };
    return negated ? { kind: "not", body } : body;
  }

  // command: name "(" ")" command | compound redirection* | simple
  private command(): Node {
    return this.budget.nested(() => {
      this.newlines();
      const name = this.accept(/(?:function +)?([A-Za-z_]\w*) *\( *\)/y)?.[1];
      if (name !== undefined) return { kind: "function", name, body: this.command() };
      const redirections: Redirection[] = [];
      const opener = (this.accept(OPENER) ?? this.accept(/\(/y))?.[0];
      const body = opener === undefined ? this.simple(redirections) : this.compound(opener);
      while (this.redirection(redirections));
      return redirections.length === 0 ? body : { kind: "redirected", body, redirections };
    });
  }

  private compound(opener: string): Node {
    if (opener === "if") return this.conditional();
    if (opener === "for") return this.forLoop();
    if (opener === "case") return this.cases();
    const list = this.list();
    if (opener === "while" || opener === "until") return { kind: opener, condition: list, body: this.loopBody() };
    if (opener === "{") {
      this.keyword("\\}");
      return list;
    }
    this.expect(/\)/y, "')'");
    return { kind: "subshell", body: list };
  }

  // conditional: list "then" list ("elif" conditional | ("else" list)? "fi")
  private conditional(): Node {
    const condition = this.list();
    this.keyword("then");
    const body = this.list();
    if (this.accept(keyword("elif"))) {
      return { kind: "if", condition, body, otherwise: this.budget.nested(() => this.conditional()) };
    }
    const otherwise = this.accept(keyword("else")) && this.list();
    this.keyword("fi");
    return { kind: "if", condition, body, otherwise };
  }

  // for: name ("in" word*)? ";"? "do" list "done"
  private forLoop(): Node {
    const [name] = this.expect(/[A-Za-z_]\w*/y, "a variable's name");
    const words = this.accept(keyword("in")) && this.words();
    this.accept(/;/y);
    return { kind: "for", name, words, body: this.loopBody() };
  }

  private loopBody(): Node {
    this.keyword("do");
    const body = this.list();
    this.keyword("done");
    return body;
  }

  // case: word "in" ("("? word ("|" word)* ")" list ";;"?)* "esac"
  private cases(): Node {
    const word = this.requiredWord();
    this.keyword("in");
    const arms: Arm[] = [];
    for (this.newlines(); !this.accept(keyword("esac")); this.newlines()) {
      this.accept(/\(/y);
      const patterns = [this.requiredWord()];
      while (this.accept(/\|/y)) patterns.push(this.requiredWord());
      this.expect(/\)/y, "')'");
      arms.push({ patterns, body: this.list() });
      this.accept(/;;/y);
    }
    return { kind: "case", word, arms };
  }

  // simple: (name "=" word | redirection)* (word | redirection)*
  private simple(redirections: Redirection[]): Node {
    const assignments: [string, Word][] = [];
    const words: Word[] = [];
    for (;;) {
      if (this.redirection(redirections)) continue;
      const name = words.length === 0 ? this.accept(/([A-Za-z_]\w*)=/y)?.[1] : undefined;
      const word = this.word();
      if (name !== undefined) assignments.push([name, word]);
      else if (word.length > 0) words.push(word);
      else break;
    }
    if (assignments.length + words.length + redirections.length === 0) this.expected("a command");
    return { kind: "simple", assignments, words };
  }

  private redirection(into: Redirection[]): boolean {
    const [, digit, operator] = this.accept(/(\d?)(&>|>>|>&|<<-?|[<>])/y) ?? [];
    if (operator === undefined) return false;
    const descriptor = digit ? Number(digit) : operator[0] === "<" ? 0 : 1;
    let target = this.requiredWord();
    if (operator.startsWith("<<")) {
      const end = target.map((part) => (part.kind === "text" ? part.text : "")).join("");
      const text = this.hereDocument(end, operator === "<<-" ? /^\t+/ : /^/);
      const verbatim = target.some((part) => part.quoted);
      target = verbatim ? [literal(text, true)] : new Parser(text, this.budget).parts(/$/y, /[^\\$`]+/y, true);
    }
    into.push({ descriptor, operator, target });
    return true;
  }

  private words(): Word[] {
    const words: Word[] = [];
    while (!this.sees(/[\n;&|()<>]|$/y)) words.push(this.word());
    return words;
  }

  private requiredWord(): Word {
    return this.sees(/[\n;&|()<>]|$/y) ? this.expected("a word") : this.word();
  }

  private word(): Word {
    return this.parts(/(?=[\s;&|()<>])|$/y, PLAIN, false);
  }

  /** The parts up to `end`. `plain` matches a run of characters that mean nothing special. */
  private parts(end: RegExp, plain: RegExp, quoted: boolean): Part[] {
    const parts: Part[][] = [];
    while (!this.take(end)) {
      if (this.ended) this.expected("a closing quote or bracket");
      const text = this.take(plain)?.[0];
      parts.push(text === undefined ? this.budget.nested(() => this.special(quoted)) : [literal(text, quoted)]);
    }
    return parts.flat();
  }

  private special(quoted: boolean): Part[] {
    if (this.take(/\\\n/y)) return [];
    const verbatim = quoted ? this.take(/\\([$`"\\])/y) : (this.take(/\\(.)/y) ?? this.take(/'([^']*)'/y));
    if (verbatim) return [literal(verbatim[1], true)];
    if (this.take(/"/y)) {
      const parts = this.parts(/"/y, /[^"\\$`]+/y, true);
      return parts.length > 0 ? parts : [literal("", true)];
    }
    const backquoted = this.take(/`((?:[^`\\]|\\.)*)`/sy)?.[1].replace(/\\([$`\\])/g, "$1");
    if (backquoted !== undefined) return [{ kind: "output", command: parseShell(backquoted, this.budget), quoted }];
    if (this.take(/\$/y)) return [this.substitution(quoted)];
    return [literal((this.take(quoted ? /[^`]/y : /\\/y) ?? this.expected("a closing quote"))[0], quoted)];
  }

  /** What follows a `$`. */
  private substitution(quoted: boolean): Part {
    if (this.take(/\(\(/y)) return { kind: "arithmetic", word: this.bracketed(/\)\)/y), quoted };
    if (this.take(/\(/y)) {
      const command = this.list();
      this.expect(/\)/y, "')'");
      return { kind: "output", command, quoted };
    }
    if (!this.take(/\{/y)) {
      const name = this.take(PARAMETER)?.[0];
      return name === undefined ? literal("$", quoted) : { kind: "parameter", name, quoted };
    }
    const measured = this.take(/#(?=\w)/y) && "length";
    const [name] = this.take(/\d+/y) ?? this.take(PARAMETER) ?? this.expected("a variable's name");
    const operator = measured ?? this.take(/:?[-+=]|%%?|##?/y)?.[0];
    if (operator === undefined && this.text[this.at] !== "}") this.expected("'}'");
    return { kind: "parameter", name, operator, word: this.parts(/\}/y, /[^}'"\\$`]+/y, false), quoted };
  }

  /** Arithmetic up to `end`, with its own parentheses in pairs. */
  private bracketed(end: RegExp): Part[] {
    const parts: Part[][] = [];
    while (!this.take(end)) {
      if (this.ended || this.text[this.at] === ")") this.expected("'))'");
      if (!this.take(/\(/y)) parts.push(this.parts(/(?=[()])/y, /[^()"\\$`]+/y, true));
      else parts.push([literal("(", true), ...this.budget.nested(() => this.bracketed(/\)/y)), literal(")", true)]);
    }
    return parts.flat();
  }
}
