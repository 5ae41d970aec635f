// Replaces make's references, `$x`, `$(name)`, `$(name:a=b)` and `$(function ...)`, by their values.

import { fail } from "../../formats/source/index.js";
import { FUNCTIONS, substitutePattern } from "./functions.js";
import type { Expander, Makefile } from "./makefile.js";
import { closingBracket, splitArguments, splitPattern } from "./text.js";
import type { Scope, Variable } from "./variables.js";

export class ReferenceExpander implements Expander {
  /** The variables whose values are being expanded. */
  private readonly active = new Set<Variable>();

  constructor(private readonly make: Makefile) {}

  expand(text: string, scope: Scope): string {
    const { budget } = this.make;
    budget.spend(text.length);
    if (!text.includes("$")) return text;
    return budget.nested(() => budget.join(this.pieces(text, scope), "", String));
  }

  valueOf(name: string, scope: Scope | undefined, user = scope, call = false): string {
    const holder = scope?.holder(name);
    const variable = holder?.own.get(name);
    if (variable === undefined || user === undefined) return "";
    const before = variable.appends ? this.valueOf(name, holder?.outer, user) : "";
    let { value } = variable;
    if (!variable.simple) {
      if (this.active.has(variable)) {
        fail(this.make.budget.place, `the variable '${name}' refers to itself. Set it with := or add to it with +=`);
      }
      if (!call) this.active.add(variable);
      try {
        value = this.expand(value, user);
      } finally {
        this.active.delete(variable);
      }
    }
    return before === "" ? value : this.make.budget.text(`${before} ${value}`);
  }

  private read(name: string, scope: Scope): string {
    this.make.lookUp(name, scope);
    return this.valueOf(name, scope);
  }

  private *pieces(text: string, scope: Scope): Generator<string> {
    let at = 0;
    for (let dollar = text.indexOf("$"); dollar >= 0; dollar = text.indexOf("$", at)) {
      yield text.slice(at, dollar);
      const next = text[dollar + 1] ?? "$";
      at = dollar + 2;
      if (next === "(" || next === "{") {
        const end = closingBracket(text, dollar + 1);
        if (end < 0) fail(this.make.budget.place, `a '$${next}' is never closed`);
        yield this.reference(text.slice(at, end), next, scope);
        at = end + 1;
      } else yield next === "$" ? "$" : this.read(next, scope);
    }
    yield text.slice(at);
  }

  private reference(body: string, opener: string, scope: Scope): string {
    const [start, name] = /^([a-z-]+)[ \t\n]+/.exec(body) ?? [];
    if (start !== undefined && Object.hasOwn(FUNCTIONS, name)) {
      const { most, lazy } = FUNCTIONS[name];
      const args = splitArguments(body.slice(start.length), most, opener);
      return this.apply(name, lazy ? args : args.map((arg) => this.expand(arg, scope)), scope);
    }
    const text = this.expand(body, scope);
    const colon = text.indexOf(":");
    const equals = colon < 0 ? -1 : text.indexOf("=", colon);
    if (equals < 0) return this.read(text, scope);
    const [from, to] = [text.slice(colon + 1, equals), text.slice(equals + 1)];
    const [ending, after] = splitPattern(from);
    const patterns = after === undefined ? [`%${ending}`, `%${to}`] : [from, to];
    return substitutePattern(patterns[0], patterns[1], this.read(text.slice(0, colon), scope), this.make.budget);
  }

  apply(name: string, args: readonly string[], scope: Scope): string {
    const { make } = this;
    const { least, apply } = FUNCTIONS[name];
    if (args.length < least) fail(make.budget.place, `'${name}' takes ${least} arguments, but has ${args.length}`);
    return make.budget.text(apply(args, { make, scope, expand: (text) => this.expand(text, scope) }));
  }
}
