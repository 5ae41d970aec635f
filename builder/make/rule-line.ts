// A line with a colon: an explicit, pattern or static pattern rule, or an assignment for some targets.

import { fail, type Location } from "../../formats/source/index.js";
import { hasWildcard } from "../tree/glob.js";
import { assign, parseAssignment } from "./assignment.js";
import type { Makefile } from "./makefile.js";
import type { RecipeLine, Rule } from "./rules.js";
import { findOutside, isPattern, stemOf, withStem } from "./text.js";
import type { Scope } from "./variables.js";

export interface RuleLine {
  /** The line up to any `;`, and what follows that. */
  readonly head: string;
  readonly inline: string | undefined;
  /** The line's first character. */
  readonly indent: string;
  readonly at: Location;
}

/** Returns the rule's recipe, for the lines after it to go into. A line may also expand to nothing. */
export function readRule(make: Makefile, scope: Scope, line: RuleLine): RecipeLine[] | undefined {
  const { at } = line;
  let { head, inline } = line;
  let expand = (text: string): string => make.expand(text, scope);
  if (findOutside(head, ":") < 0) {
    head = expand(head);
    expand = String;
    if (head.trim() === "") return undefined;
    const semicolon = head.indexOf(";");
    if (semicolon >= 0) [head, inline] = [head.slice(0, semicolon), head.slice(semicolon + 1)];
  }
  const colon = findOutside(head, ":");
  if (colon < 0) fail(at, whyNoRule(line.indent));
  const grouped = head[colon - 1] === "&";
  const doubleColon = head[colon + 1] === ":";
  const targets = namesIn(make, expand(head.slice(0, grouped ? colon - 1 : colon)));
  const rest = head.slice(colon + (doubleColon ? 2 : 1));

  const assignment = parseAssignment(inline === undefined ? rest : `${rest};${inline}`);
  if (assignment !== undefined && !assignment.name.includes(";")) {
    for (const own of targets.map((target) => make.scopeFor(target))) {
      assign(make, assignment, own, scope === make.globals ? own : scope);
    }
    return undefined;
  }

  const text = expand(rest);
  const second = findOutside(text, ":");
  const recipe = inline === undefined ? [] : [{ text: inline, at }];
  const rule: Rule = { targets, ...prerequisitesIn(make, text.slice(second + 1)), recipe, doubleColon, at };
  const patterns = targets.filter((target) => isPattern(target));
  if (second < 0 && patterns.length > 0) {
    if (patterns.length < targets.length) fail(at, "a rule's targets must be all patterns or all names");
    make.rules.addPattern(rule);
    return recipe;
  }
  for (const target of targets.map((name) => withStem(name, "%"))) {
    const own = grouped ? rule : { ...rule, targets: [target] };
    make.rules.add(target, second < 0 ? own : staticRule(make, own, target, text.slice(0, second)));
    make.offerGoal(target);
  }
  return recipe;
}

export function prerequisitesIn(make: Makefile, text: string): Pick<Rule, "prerequisites" | "orderOnly"> {
  const bar = findOutside(`${text}|`, "|");
  const [normal, ordering] = bar < 0 ? [text, ""] : [text.slice(0, bar), text.slice(bar + 1)];
  return { prerequisites: namesIn(make, normal), orderOnly: namesIn(make, ordering) };
}

/** `./a` and `a` are one file to make. */
export function plainName(name: string): string {
  return name.replace(/^(?:\.\/+)+(?=.)/, "");
}

/** A reference that is left for the second expansion stays in one piece. */
function namesIn(make: Makefile, text: string): string[] {
  const names: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = findOutside(text, " \t\n", start);
    if (end < 0) end = text.length;
    if (end > start) names.push(plainName(text.slice(start, end).replace(/\\([ :])/g, "$1")));
  }
  return names.flatMap((name) => {
    const paths = hasWildcard(name) ? make.glob(name) : [];
    return paths.length > 0 ? paths : [name];
  });
}

function staticRule(make: Makefile, rule: Rule, target: string, patternText: string): Rule {
  const [pattern, extra] = namesIn(make, patternText);
  if (!isPattern(pattern ?? "") || extra !== undefined) fail(rule.at, "between two colons goes one pattern with a %");
  const stem = stemOf(pattern, target);
  if (stem === undefined) {
    make.warn(`the target '${target}' does not match the pattern '${pattern}'`);
    return { ...rule, prerequisites: [], orderOnly: [] };
  }
  const fill = (words: readonly string[]): string[] => words.map((word) => withStem(word, stem));
  return { ...rule, prerequisites: fill(rule.prerequisites), orderOnly: fill(rule.orderOnly), stem };
}

function whyNoRule(indent: string): string {
  if (indent === "\t") return "this recipe line follows no rule. Is a backslash missing from the line before?";
  const advice = indent === " " ? ". A recipe line starts with a tab, not with spaces" : "";
  return `this line is neither a rule nor an assignment${advice}`;
}
