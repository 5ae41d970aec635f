// Reads a Makefile line by line: conditionals, assignments, directives, rules and their recipes.

import { decodeSource, fail, type Location, type SourceFile } from "../../formats/source/index.js";
import { Cost } from "../tree/budget.js";
import { shown } from "../tree/file-system.js";
import { hasWildcard } from "../tree/glob.js";
import { assign, parseAssignment, splitModifiers } from "./assignment.js";
import type { Makefile } from "./makefile.js";
import { refusePastedLine } from "./pasted.js";
import { plainName, readRule } from "./rule-line.js";
import type { RecipeLine } from "./rules.js";
import { closingBracket, findOutside, splitArguments, wordsOf } from "./text.js";
import type { Scope } from "./variables.js";

interface Conditional {
  readonly at: Location;
  /** Whether the present branch is read, is passed over in the hope of a later one, or comes after the chosen one. */
  state: "reading" | "waiting" | "done";
  sawElse: boolean;
}

const CONDITIONS = ["ifdef", "ifndef", "ifeq", "ifneq"];

/** Returns false if there is no such file. */
export function readFile(make: Makefile, name: string): boolean {
  const bytes = make.files.read(make.path(name));
  if (bytes === undefined) return false;
  make.define("MAKEFILE_LIST", `${make.globals.get("MAKEFILE_LIST")?.value ?? ""} ${name}`.trimStart());
  make.budget.spend(bytes.length);
  make.budget.nested(() => new Reader(make, decodeSource(shown(make.path(name)), bytes), make.globals).read());
  return true;
}

/** Lists of headers (`.d`) are not read: they speak of another machine, and the cache knows what each step read. */
function include(make: Makefile, pattern: string, required: boolean): void {
  const matches = hasWildcard(pattern) ? make.glob(pattern) : [];
  for (const name of (matches.length > 0 ? matches : [pattern]).map(plainName)) {
    if (name.endsWith(".d")) continue;
    make.included.push({ name, required, at: make.budget.place });
    readFile(make, name);
  }
}

export function evaluate(make: Makefile, text: string, scope: Scope): void {
  const { place } = make.budget;
  const origin = typeof place === "string" ? undefined : place;
  make.budget.nested(() => new Reader(make, { name: "<eval>", text }, scope, origin).read());
}

export class Reader {
  private offset = 0;
  private lineNumber = 1;
  private readonly conditionals: Conditional[] = [];
  /** The recipe of the rule just read, to which lines that start with a tab belong. */
  private recipe: RecipeLine[] | undefined;

  /** Text from `$(eval)` has no lines of its own, and is all said to be at `origin`. */
  constructor(
    private readonly make: Makefile,
    private readonly source: SourceFile,
    private readonly scope: Scope,
    private readonly origin?: Location,
  ) {}

  read(): void {
    for (let line = this.nextLine(); line !== undefined; line = this.nextLine()) {
      const current = line;
      this.make.budget.at(line.at, () => this.readLine(current));
    }
    const open = this.conditionals.pop();
    if (open) fail(open.at, "this conditional has no 'endif'");
  }

  private get skipping(): boolean {
    return (this.conditionals.at(-1)?.state ?? "reading") !== "reading";
  }

  /** A line with those that continue it, backslashes and all. */
  private nextLine(): RecipeLine | undefined {
    const { source, offset } = this;
    const { name: file, text } = source;
    if (offset >= text.length) return undefined;
    const at = this.origin ?? { file, line: this.lineNumber, column: 1, source, offset };
    let end: number;
    let backslashes: number;
    do {
      end = text.indexOf("\n", this.offset);
      if (end < 0) end = text.length;
      for (backslashes = 0; text[end - backslashes - 1] === "\\"; ) backslashes++;
      this.offset = end + 1;
      this.lineNumber++;
    } while (backslashes % 2 === 1 && this.offset < text.length);
    this.make.budget.spend(Cost.step);
    const line = text.slice(offset, end);
    return { text: this.make.budget.text(backslashes % 2 === 1 ? line.slice(0, -1) : line), at };
  }

  private readLine({ text: raw, at }: RecipeLine): void {
    const prefix = this.make.globals.get(".RECIPEPREFIX")?.value[0] ?? "\t";
    if (raw[0] === prefix && this.recipe !== undefined) {
      if (!this.skipping) this.recipe.push({ text: raw.slice(1).replaceAll(`\n${prefix}`, "\n"), at });
      return;
    }
    const joined = joinLines(raw);
    const text = withoutComment(joined).trimStart();
    if (text === "") return;
    const { make, scope } = this;
    const assignment = parseAssignment(text);
    if (!this.skipping) refusePastedLine(raw, at, assignment !== undefined);
    if (assignment === undefined && (this.conditional(text, at) || this.definition(text, at))) return;
    if (this.skipping) return;
    this.recipe = undefined;
    if (assignment !== undefined) assign(make, assignment, make.globals, scope);
    else if (!this.directive(text)) {
      const cut = findOutside(joined, ";#");
      const inline = joined[cut] === ";" ? joined.slice(cut + 1) : undefined;
      const head = inline === undefined ? text : withoutComment(joined.slice(0, cut));
      this.recipe = readRule(make, scope, { head, inline, indent: raw[0], at });
    }
  }

  private conditional(text: string, at: Location): boolean {
    const [word, rest] = firstWord(text);
    const { conditionals } = this;
    if (CONDITIONS.includes(word)) {
      const state = this.skipping ? "done" : this.holds(word, rest, at) ? "reading" : "waiting";
      conditionals.push({ at, state, sawElse: false });
      return true;
    }
    if (word !== "else" && word !== "endif") return false;
    const open = conditionals.at(-1) ?? fail(at, `this '${word}' has no conditional before it`);
    if (word === "endif") return Boolean(conditionals.pop());
    if (open.sawElse) fail(at, "a conditional has only one 'else'");
    const [next, condition] = firstWord(rest);
    open.sawElse = !CONDITIONS.includes(next);
    if (open.state !== "waiting") open.state = "done";
    else if (open.sawElse || this.holds(next, condition, at)) open.state = "reading";
    return true;
  }

  private holds(word: string, text: string, at: Location): boolean {
    const expand = (part: string): string => this.make.expand(part, this.scope);
    if (word.endsWith("def"))
      return Boolean(this.make.lookUp(expand(text).trim(), this.scope)?.value) === (word === "ifdef");
    const end = text[0] === "(" ? closingBracket(text, 0) : -1;
    const quoted = /^("[^"]*"|'[^']*')\s*("[^"]*"|'[^']*')/.exec(text)?.slice(1) ?? [];
    const [left, right] =
      end < 0
        ? quoted.map((side) => side.slice(1, -1))
        : splitArguments(text.slice(1, end), 2).map((side, index) => (index ? side.trimStart() : side.trimEnd()));
    if (right === undefined) fail(at, `'${word}' takes two texts, as in ${word} (a,b)`);
    return (expand(left) === expand(right)) === (word === "ifeq");
  }

  /** `define NAME` up to its `endef`. */
  private definition(text: string, at: Location): boolean {
    const [modifiers, line] = splitModifiers(text);
    const [word, rest] = firstWord(line);
    if (word !== "define") return false;
    const lines: string[] = [];
    for (let depth = 1; ; ) {
      const next = this.nextLine()?.text ?? fail(at, "this 'define' has no 'endef'");
      const [first] = next[0] === "\t" ? [] : firstWord(next.trimStart());
      if (first === "define") depth++;
      else if (first === "endef" && --depth === 0) break;
      lines.push(joinLines(next));
    }
    if (this.skipping) return true;
    this.recipe = undefined;
    const { name, operator } = parseAssignment(rest) ?? { name: rest, operator: "=" };
    assign(this.make, { modifiers, name, operator, value: lines.join("\n") }, this.make.globals, this.scope);
    return true;
  }

  private directive(text: string): boolean {
    const { make } = this;
    const [word, rest] = firstWord(text.replace(/^override\s+(?=undefine)/, ""));
    const words = (): string[] => wordsOf(make.expand(rest, this.scope));
    if (rest.startsWith(":")) return false;
    if (/^[-s]?include$/.test(word)) for (const name of words()) include(make, name, word === "include");
    else if (word === "undefine") for (const name of words()) make.globals.own.delete(name);
    else if (word === "export" && rest === "") make.exportsAll = true;
    else if (word === "export") for (const name of words()) make.exported.add(name);
    else if (word === "unexport") for (const name of words()) make.exported.delete(name);
    else if (word === "vpath") {
      const [pattern, ...folders] = words();
      if (folders.length > 0) make.searchPaths.push({ pattern, folders: folders.join(" ") });
      else make.searchPaths = make.searchPaths.filter((path) => pattern !== undefined && path.pattern !== pattern);
    } else return false;
    return true;
  }
}

function firstWord(text: string): [word: string, rest: string] {
  const [word = ""] = /^[^\s(#]*/.exec(text) ?? [];
  return [word, text.slice(word.length).trim()];
}

/** Outside recipes, a continued line's break and the blanks around it are one space. */
function joinLines(text: string): string {
  const lines = text.split("\\\n");
  const last = lines.length - 1;
  return lines
    .map((line, index) => (index > 0 ? line.trimStart() : line))
    .map((line, index) => (index < last ? line.trimEnd() : line))
    .filter((line, index) => line !== "" || index === 0 || index === last)
    .join(" ");
}

function withoutComment(text: string): string {
  const start = findOutside(text, "#");
  return (start < 0 ? text : text.slice(0, start)).replaceAll("\\#", "#");
}
