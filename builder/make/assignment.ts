// Assignments to make's variables: recognising one, and carrying it out.

import { fail } from "../../formats/source/index.js";
import type { Makefile } from "./makefile.js";
import { findOutside } from "./text.js";
import { type Origin, outranks, type Scope, type Variable } from "./variables.js";

export interface Assignment {
  /** Any of `override`, `export` and `private`. */
  readonly modifiers: readonly string[];
  readonly name: string;
  readonly operator: string;
  readonly value: string;
}

export function splitModifiers(line: string): [modifiers: string[], rest: string] {
  const [lead = ""] = /^\s*(?:(?:override|export|private)\s+(?![\s=]|[:+?!]+=)){0,3}/.exec(line) ?? [];
  return [lead.split(/\s+/), line.slice(lead.length)];
}

export function parseAssignment(line: string): Assignment | undefined {
  const [modifiers, text] = splitModifiers(line);
  const at = findOutside(text, ":=");
  const [found] = at < 0 ? [] : (/^:{0,3}=/.exec(text.slice(at, at + 4)) ?? []);
  if (found === undefined) return undefined;
  const start = found === "=" && at > 0 && "+?!".includes(text[at - 1]) ? at - 1 : at;
  const name = text.slice(0, start).trim();
  if (findOutside(name, " \t") >= 0) return undefined;
  const end = at + found.length;
  return { modifiers, name, operator: text.slice(start, end), value: text.slice(end).replace(/^[ \t]+/, "") };
}

/** Sets a variable of `into`, which is the global scope or a target's. References are looked up from `scope`. */
export function assign(make: Makefile, assignment: Assignment, into: Scope, scope: Scope, from: Origin = "file"): void {
  const { modifiers, operator, value } = assignment;
  const name = make.expand(assignment.name, scope).trim();
  if (name === "") fail(make.budget.place, "this assignment has no variable's name");
  if (modifiers.includes("export")) make.exported.add(name);
  const origin = modifiers.includes("override") ? "override" : from;
  const [seen, old] = [into.get(name), into.own.get(name)];
  if (from === "file") noteUse(make, name, assignment, into);
  if (seen !== undefined && (operator === "?=" || outranks(seen.origin, origin))) return;

  const base = { origin, private: modifiers.includes("private") };
  let variable: Variable;
  if (operator === "+=" && old !== undefined) {
    const added = old.simple ? make.expand(value, scope) : value;
    const joined = old.value === "" || added === "" ? old.value + added : `${old.value} ${added}`;
    variable = { ...old, origin, value: make.budget.text(joined) };
  } else if (operator === "!=") variable = { ...base, value: make.outputOf(make.expand(value, scope)), simple: false };
  else if (operator[0] === ":") variable = { ...base, value: make.expand(value, scope), simple: true };
  else variable = { ...base, value, simple: false, appends: operator === "+=" && into !== make.globals };
  into.own.set(name, variable);
}

/** `?=` and `+=` build on a value from outside the Makefile, and `override` can throw one away. */
function noteUse(make: Makefile, name: string, { modifiers, operator }: Assignment, into: Scope): void {
  const origin = into.get(name)?.origin;
  const buildsOn = operator === "?=" || operator === "+=";
  if (origin === undefined && buildsOn) make.lookUp(name, into);
  if (origin !== "command line" || !modifiers.includes("override")) return;
  if (buildsOn) make.lookUp(name, into);
  else make.context.variableUse.override(name, make.budget.place);
}
