// Reads source text statement by statement, carrying out conditionals, macros, repeats and includes, and hands
// what remains to a consumer. An error costs only its own statement.

import {
  decodeSource,
  describeStray,
  fail,
  InputError,
  type Location,
  type SourceFile,
} from "../../formats/source/index.js";
import type { Integer } from "../assemble/arithmetic.js";
import { type ErrorReporter, report } from "../assemble/rejection.js";
import { isPrefix } from "../encode/encode.js";
import type { Expression, Statement } from "../statement.js";
import { Arguments } from "./arguments.js";
import { CONDITION_TESTS } from "./conditions.js";
import { assignment, type DirectiveContext, parseDirective } from "./directives.js";
import { grammar } from "./grammar.js";
import { type Line, refuseLookalikes, restOf, splitLines } from "./lines.js";
import { bindArguments, defineMacro, type Macro, splitItems, substitute, unquote } from "./macros.js";
import { NAME, stringText } from "./tokens.js";

/** Takes statements, and answers the questions of `.if` about those it has had. */
export interface Consumer {
  add(statement: Statement): void;
  constant(expression: Expression): Integer | undefined;
  isDefined(name: string): boolean;
}

/** Gives the file that `.include` or `.incbin` names in the file `from`, or undefined if there is none. */
export type FileReader = (name: string, from: string) => Uint8Array | undefined;

const MAX_DEPTH = 100;
const MAX_INDENT = 80;
/** Limits on all that macros, repeats and includes produce in one file. */
const MAX_EXPANDED_LINES = 1_000_000;
const MAX_EXPANDED_CHARACTERS = 32 * 1024 * 1024;

const LABEL = new RegExp(`^(?:(\\$?${NAME})|(\\d+)|"([^"]+)")[ \\t]*:`);
const ASSIGNMENT = new RegExp(`^(${NAME})[ \\t]*=`);
const WORD = new RegExp(`^${NAME}`);

/** After one of these, which are refused, every line would be another error. */
const OTHER_LANGUAGES = [".intel_syntax", ".code64"];
const REPEATS = [".rept", ".irp", ".irpc"];

/** A macro's body, a repeat's, or a file, being read. */
interface Input {
  readonly kind: "file" | "macro" | "repeat";
  readonly lines: Iterator<Line>;
  /** How many conditionals were open when it began. */
  readonly conditionals: number;
}

interface Conditional {
  readonly at: Location;
  /** Taking this branch, looking for one to take, or past the one that was taken. */
  state: "taking" | "seeking" | "done";
  sawElse: boolean;
}

function firstWord({ text }: Line): string {
  return WORD.exec(text)?.[0].toLowerCase() ?? "";
}

export class Reader implements DirectiveContext {
  private readonly inputs: Input[] = [];
  private readonly conditionals: Conditional[] = [];
  private readonly macros = new Map<string, Macro>();
  private macroCalls = 0;
  private expandedLines = 0;
  private expandedCharacters = 0;

  constructor(
    private readonly consumer: Consumer,
    private readonly reporter: ErrorReporter,
    private readonly fileReader: FileReader | undefined,
  ) {}

  read(source: SourceFile): void {
    this.inputs.push({ kind: "file", lines: splitLines(source), conditionals: 0 });
    while (this.inputs.length > 0) {
      let line: Line | undefined;
      try {
        line = this.nextLine();
        if (line === undefined) this.inputs.pop();
        else if (this.skipping) this.conditional(firstWord(line), line);
        else this.statement(line);
      } catch (caught) {
        // A fault of this statement carries one diagnostic. One with more is the reporter giving up.
        if (!(caught instanceof InputError)) report(caught, this.reporter, line?.at ?? source.name);
        else if (caught.diagnostics.length > 1) throw caught;
        else this.reporter.error(caught.diagnostics[0].at, caught.diagnostics[0].message);
      }
    }
    for (const { at } of this.conditionals) this.reporter.error(at, "this .if has no .endif");
  }

  arguments(line: Line): Arguments {
    return new Arguments(grammar().parseArguments(line), line, (expression) => this.consumer.constant(expression));
  }

  words(line: Line): Arguments {
    return new Arguments(grammar().parseWords(line), line, (expression) => this.consumer.constant(expression));
  }

  isDefined(name: string): boolean {
    return this.consumer.isDefined(name);
  }

  readFile(name: string, at: Location): Uint8Array {
    return this.fileReader?.(name, at.file) ?? fail(at, `cannot find the file '${name}'`);
  }

  private get skipping(): boolean {
    return (this.conditionals.at(-1)?.state ?? "taking") !== "taking";
  }

  /** Reads nothing after the present statement. */
  private abandon(): void {
    this.inputs.length = 0;
    this.conditionals.length = 0;
  }

  private nextLine(): Line | undefined {
    const next = this.inputs[this.inputs.length - 1].lines.next();
    if (next.done) return undefined;
    if (this.inputs.length > 1) this.spend(next.value.at, 1, next.value.text.length);
    return next.value;
  }

  private statement(whole: Line): void {
    refuseLookalikes(whole);
    let line = whole;
    for (let label = LABEL.exec(line.text); label; label = LABEL.exec(line.text)) {
      this.consumer.add({
        kind: "label",
        name: label[1] ?? label[2]?.replace(/^0+(?=\d)/, "") ?? stringText(label[3]),
        at: line.at,
      });
      line = restOf(line, label[0].length);
    }
    if (line.text === "") return;
    const { at } = line;
    const assigned = ASSIGNMENT.exec(line.text);
    if (assigned) {
      const value = this.arguments(restOf(line, assigned[0].length)).atMost(1).expression(0);
      this.consumer.add({ ...assignment(assigned[1], value), at });
      return;
    }
    const word = firstWord(line);
    const macro = this.macros.get(word);
    if (word === "") fail(at, `a statement cannot start with ${describeStray(line.text)}`);
    if (macro) this.call(macro, restOf(line, word.length));
    else if (word[0] !== ".") this.instruction(word, line);
    else if (!this.conditional(word, line) && !this.control(word, line)) {
      if (OTHER_LANGUAGES.includes(word)) this.abandon();
      for (const directive of parseDirective(word, line, this)) this.consumer.add({ ...directive, at });
    }
  }

  // instruction = prefix* mnemonic operands?
  private instruction(word: string, line: Line): void {
    const prefixes: string[] = [];
    let mnemonic = word;
    let rest = restOf(line, word.length);
    while (isPrefix(mnemonic) && firstWord(rest) !== "") {
      prefixes.push(mnemonic);
      mnemonic = firstWord(rest);
      rest = restOf(rest, mnemonic.length);
    }
    this.consumer.add({
      kind: "instruction",
      mnemonic,
      operands: grammar().parseOperands(rest),
      prefixes,
      at: line.at,
    });
  }

  /** Carries out `.if`, `.elseif`, `.else` or `.endif`. False for any other word. */
  private conditional(word: string, line: Line): boolean {
    const rest = restOf(line, word.length);
    const test = CONDITION_TESTS.get(word === ".elseif" ? ".if" : word);
    if (test === undefined && word !== ".else" && word !== ".endif") return false;
    if (word.startsWith(".if"))
      this.conditionals.push({ at: line.at, state: this.skipping ? "done" : "seeking", sawElse: false });
    const open = this.conditionals.at(-1) ?? fail(line.at, `${word} has no .if`);
    if (word === ".endif") this.conditionals.pop();
    else if (open.sawElse) fail(line.at, `${word} cannot follow .else`);
    else if (open.state !== "seeking") open.state = "done";
    else if (test === undefined || test(rest, this)) open.state = "taking";
    if (word === ".else") open.sawElse = true;
    return true;
  }

  /** Carries out a directive that changes what is read next, or that talks to the user. False for any other. */
  private control(word: string, line: Line): boolean {
    const rest = restOf(line, word.length);
    const { at } = line;
    switch (word) {
      case ".macro": {
        const macro = defineMacro(rest, this.body(line, [".macro"], ".endm"));
        if (this.macros.has(macro.name)) fail(rest.at, `macro '${macro.name}' is already defined`);
        this.macros.set(macro.name, macro);
        return true;
      }
      case ".purgem":
        return this.macros.delete(rest.text.toLowerCase()) || fail(rest.at, `there is no macro '${rest.text}'`);
      case ".exitm": {
        const depth = this.inputs.findLastIndex(({ kind }) => kind === "macro");
        if (depth < 0) fail(at, ".exitm is outside any macro");
        this.conditionals.splice(this.inputs[depth].conditionals);
        this.inputs.length = depth;
        return true;
      }
      case ".rept":
      case ".irp":
      case ".irpc":
        this.enter("repeat", this.repeat(word, rest, this.body(line, REPEATS, ".endr")), at);
        return true;
      case ".endm":
      case ".endr":
        return fail(at, `${word} has nothing to end`);
      case ".include": {
        const name = this.arguments(rest).atMost(1).text(0);
        const source = decodeSource(name, this.readFile(name, rest.at));
        this.spend(at, 0, source.text.length);
        this.enter("file", splitLines(source), at);
        return true;
      }
      case ".end":
        this.stop();
        return true;
      case ".err":
      case ".error":
        return fail(at, rest.text === "" ? `${word} was reached` : this.arguments(rest).text(0));
      case ".warning":
      case ".print":
        this.reporter.warning(at, this.arguments(rest).text(0));
        return true;
      default:
        return false;
    }
  }

  /** The lines up to the `closer` that matches `opening`. */
  private body(opening: Line, openers: readonly string[], closer: string): Line[] {
    const lines: Line[] = [];
    let depth = 1;
    for (let line = this.nextLine(); line !== undefined; line = this.nextLine()) {
      const labelLength = LABEL.exec(line.text)?.[0].length ?? 0;
      const word = firstWord(restOf(line, labelLength));
      if (openers.includes(word)) depth++;
      if (word === closer && --depth === 0) return [...lines, { text: line.text.slice(0, labelLength), at: line.at }];
      lines.push(line);
    }
    return fail(opening.at, `this ${firstWord(opening)} has no ${closer}`);
  }

  private call(macro: Macro, args: Line): void {
    const values = bindArguments(macro, args).set("@", String(this.macroCalls++));
    this.enter("macro", this.expand(macro.body, values), args.at);
  }

  private *repeat(word: string, header: Line, body: readonly Line[]): Generator<Line> {
    if (word === ".rept") {
      for (let left = this.arguments(header).atMost(1).number(0); left > 0; left--) yield* body;
      return;
    }
    const [name, ...items] = splitItems(header.text).map(({ text }) => unquote(text));
    if (name === undefined) fail(header.at, `expected the name of the parameter of ${word}`);
    const values = word === ".irp" ? items : [...items.join("")];
    for (const value of values.length > 0 ? values : [""]) yield* this.expand(body, new Map([[name, value]]));
  }

  /** A line that substitution changes keeps its place, but messages quote its new text. */
  private *expand(body: readonly Line[], values: ReadonlyMap<string, string>): Generator<Line> {
    for (const line of body) {
      const text = substitute(line.text, values, (characters) => this.spend(line.at, 0, characters));
      if (text === line.text) yield line;
      else {
        const indent = " ".repeat(Math.min(line.at.column - 1, MAX_INDENT));
        yield* splitLines({ name: line.at.file, text: indent + text }, line.at.line);
      }
    }
  }

  private enter(kind: Input["kind"], lines: Iterator<Line>, at: Location): void {
    if (this.inputs.length > MAX_DEPTH)
      this.giveUp(at, `macros, repeats and includes are nested more than ${MAX_DEPTH} deep`);
    this.inputs.push({ kind, lines, conditionals: this.conditionals.length });
  }

  private spend(at: Location, lines: number, characters: number): void {
    this.expandedLines += lines;
    this.expandedCharacters += characters;
    if (this.expandedLines <= MAX_EXPANDED_LINES && this.expandedCharacters <= MAX_EXPANDED_CHARACTERS) return;
    this.giveUp(
      at,
      `macros, repeats and includes expand to more than ${MAX_EXPANDED_LINES} lines or ${MAX_EXPANDED_CHARACTERS >> 20} MiB`,
    );
  }

  private giveUp(at: Location, message: string): never {
    this.stop();
    return fail(at, message);
  }

  private stop(): void {
    this.inputs.length = this.conditionals.length = 0;
  }
}
