// Reads files as one stream of tokens, carrying out the directives among them (C11 6.10).

import type { SourceFile } from "../../formats/source/index.js";
import { evaluateCondition, isDefined } from "./condition.js";
import { type Environment, expandAll, type TokenStream } from "./expander.js";
import { findHeader, type HeaderName, headerName, type IncludeOptions, missingHeaderMessage } from "./include.js";
import { type Language, tokenize } from "./lexer.js";
import { type Macro, parseDefinition, sameDefinition } from "./macro.js";
import { OpenFile, startsDirective } from "./open-file.js";
import { butFoundStray, describeToken, makeToken, type PpToken, spell } from "./token.js";

const MAX_INCLUDE_DEPTH = 200;

/** A build includes the same headers in every file. */
const lexed: Record<Language, WeakMap<SourceFile, PpToken[]>> = { c: new WeakMap(), assembly: new WeakMap() };
/** By the word `define`. An error can leave a macro active, and it is then read afresh. */
const definitions = new WeakMap<PpToken, Macro>();

export class DirectiveReader implements TokenStream {
  private readonly files: OpenFile[] = [];
  /** The texts of files with `#pragma once`: one file can be reached by several paths. */
  private readonly readOnce = new Set<string>();
  private readonly savedMacros = new Map<string, (Macro | undefined)[]>();

  constructor(
    private readonly env: Environment,
    private readonly options: IncludeOptions,
  ) {}

  /** Makes `source` the next thing to be read. */
  open(source: SourceFile): void {
    const tokens = lexed[this.env.language].get(source) ?? tokenize(source, this.env.language, this.env.reporter);
    lexed[this.env.language].set(source, tokens);
    if (tokens.length > 0) this.env.budget.spend(tokens.length, tokens[0]);
    this.files.push(new OpenFile(source, tokens));
  }

  peek(): PpToken | undefined {
    return this.files.at(-1)?.peek();
  }

  next(): PpToken | undefined {
    while (this.files.length > 0) {
      const file = this.files[this.files.length - 1];
      const token = file.next();
      if (token === undefined) {
        for (const { opener } of file.conditionals) this.env.reporter.error(opener, `#${opener.text} has no #endif`);
        this.files.pop();
      } else if (!startsDirective(token)) {
        return token;
      } else {
        const rest = file.restOfLine();
        const name = rest.shift();
        if (name?.text === "pragma" && !this.pragma(rest, file))
          return makeToken("pragma", spell(rest), token, true, true);
        if (name !== undefined && name.text !== "pragma") this.directive(name, rest, file);
      }
    }
    return undefined;
  }

  private directive(name: PpToken, rest: PpToken[], file: OpenFile): void {
    const { reporter, language } = this.env;
    switch (name.text) {
      case "if":
      case "ifdef":
      case "ifndef":
        file.conditionals.push({ opener: name, taken: false, sawElse: false });
        this.beginGroup(name, rest, file);
        break;
      case "elif":
      case "elifdef":
      case "elifndef":
      case "else":
        this.beginGroup(name, rest, file);
        break;
      case "endif":
        if (file.conditionals.pop() === undefined) reporter.error(name, "#endif has no #if before it");
        break;
      case "define":
        this.define(name, rest);
        break;
      case "undef":
        if (this.namesMacro(name, rest)) this.env.macros.delete(rest[0].text);
        break;
      case "include":
      case "include_next":
        this.include(name, rest, file);
        break;
      case "line":
        this.line(name, expandAll(rest, this.env), file);
        break;
      case "error":
      case "warning":
        reporter[name.text](name, `#${spell([name, ...rest])}`);
        break;
      case "ident":
        break;
      default:
        // In assembly `#` also starts a comment. `# 12 "file"` is a line marker, as in our own output.
        if (name.kind === "number" && (language === "c" || rest[0]?.kind === "string")) {
          this.line(name, [name, ...rest], file);
        } else if (language === "c" && name.kind === "other") {
          reporter.error(name, `expected a directive after '#', but found ${describeToken(name)}`);
        } else if (language === "c") reporter.error(name, `unknown directive '#${name.text}'`);
    }
  }

  private beginGroup(name: PpToken, rest: PpToken[], file: OpenFile): void {
    const conditional = file.conditionals.at(-1);
    if (conditional === undefined) {
      this.env.reporter.error(name, `#${name.text} has no #if before it`);
      return;
    }
    if (conditional.sawElse) this.env.reporter.error(name, `#${name.text} comes after #else`);
    conditional.sawElse ||= name.text === "else";
    if (!conditional.taken && this.holds(name, rest, file)) conditional.taken = true;
    else file.skipGroup();
  }

  private holds(name: PpToken, rest: PpToken[], file: OpenFile): boolean {
    if (name.text === "else") return true;
    if (name.text.endsWith("def")) {
      return this.namesMacro(name, rest) && isDefined(rest[0].text, this.env) !== name.text.endsWith("ndef");
    }
    const exists = (operand: readonly PpToken[], next: boolean): boolean =>
      findHeader(this.header(name, operand), file.source, this.options, next) !== undefined;
    return evaluateCondition(name, rest, this.env, exists);
  }

  private namesMacro(directive: PpToken, [name]: readonly PpToken[]): boolean {
    if (name?.kind === "identifier" && name.text !== "defined") return true;
    this.env.reporter.error(name ?? directive, `#${directive.text} needs the name of a macro${butFoundStray(name)}`);
    return false;
  }

  private define(directive: PpToken, rest: PpToken[]): void {
    const { macros, reporter } = this.env;
    let macro = definitions.get(directive);
    if (macro === undefined || macro.active) {
      macro = this.namesMacro(directive, rest) ? parseDefinition(rest[0], rest.slice(1), reporter) : undefined;
      if (macro === undefined) return;
      definitions.set(directive, macro);
    }
    const earlier = macros.get(macro.name.text);
    if (earlier !== undefined && !sameDefinition(earlier, macro)) {
      reporter.warning(macro.name, `macro '${macro.name.text}' is redefined`);
      reporter.note(earlier.name, "it was first defined here");
    }
    macros.set(macro.name.text, macro);
  }

  private header(directive: PpToken, tokens: readonly PpToken[]): HeaderName {
    const header = headerName(tokens) ?? headerName(expandAll(tokens, this.env));
    if (header !== undefined) return header;
    const [first] = tokens;
    const message = `expected "file" or <file> after #${directive.text}${butFoundStray(first)}`;
    return this.env.reporter.fatal(first ?? directive, message);
  }

  private include(directive: PpToken, rest: PpToken[], file: OpenFile): void {
    const header = this.header(directive, rest);
    const source = findHeader(header, file.source, this.options, directive.text === "include_next");
    if (source === undefined) this.env.reporter.fatal(rest[0], missingHeaderMessage(header, file.source, this.options));
    if (this.files.length > MAX_INCLUDE_DEPTH) {
      const cycle = includeCycle(this.files.map(({ source }) => source.name));
      this.env.reporter.fatal(rest[0], `includes are nested more than ${MAX_INCLUDE_DEPTH} deep${cycle}`);
    }
    // Looking for a file costs far more than a token does.
    this.env.budget.spend(20, directive);
    if (!this.readOnce.has(source.text)) this.open(source);
  }

  private line(directive: PpToken, [number, name]: PpToken[], file: OpenFile): void {
    if (number === undefined || !/^\d{1,9}$/.test(number.text) || (name !== undefined && name.kind !== "string")) {
      this.env.reporter.error(directive, 'expected a line number and perhaps a "file" after #line');
    } else file.renumber(Number(number.text), name?.text.slice(1, -1).replace(/\\(.)/g, "$1"));
  }

  /** Carries out a pragma that is the preprocessor's own, and says whether it was. */
  private pragma([word, , operand]: PpToken[], file: OpenFile): boolean {
    if (word?.text === "once") {
      this.readOnce.add(file.source.text);
      return true;
    }
    if (operand?.kind !== "string" || (word.text !== "push_macro" && word.text !== "pop_macro")) return false;
    const name = operand.text.slice(1, -1);
    const saved = this.savedMacros.get(name) ?? [];
    this.savedMacros.set(name, saved);
    if (word.text === "push_macro") saved.push(this.env.macros.get(name));
    else if (saved.length > 0) {
      const macro = saved.pop();
      if (macro === undefined) this.env.macros.delete(name);
      else this.env.macros.set(name, macro);
    }
    return true;
  }
}

/** Describes the first file to be opened inside itself. `open` lists the open files, the outermost first. */
function includeCycle(open: readonly string[]): string {
  const again = open.findIndex((name, at) => open.indexOf(name) < at);
  if (again < 0) return "";
  const between = open.slice(open.indexOf(open[again]) + 1, again).map((name) => `'${name}'`);
  return `, because '${open[again]}' includes itself${between.length > 0 ? ` through ${between.join(" and ")}` : ""}`;
}
