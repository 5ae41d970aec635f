// Turns the shell's words into strings: substitution, then field splitting, then file name patterns.

import { Cost } from "../tree/budget.js";
import { glob, hasWildcard, matchesPattern, quotePattern, unquotePattern } from "../tree/glob.js";
import { evaluateArithmetic } from "./arithmetic.js";
import type { Shell } from "./shell.js";
import type { Part, Word } from "./syntax.js";

/** A word as one string, as in an assignment. */
export function expandText(shell: Shell, word: Word): string {
  return shell.budget.join(word, "", (part) => expandPart(shell, part));
}

/** A word as a pattern, in which what was quoted matches only itself. */
export function expandPattern(shell: Shell, word: Word): string {
  return shell.budget.join(word, "", (part) => (part.quoted ? quotePattern : String)(expandPart(shell, part)));
}

export function expandWords(shell: Shell, words: readonly Word[]): string[] {
  return words
    .flatMap((word) => fieldsOf(shell, word))
    .flatMap((field) => {
      const paths = hasWildcard(field) ? glob(shell.files, shell.folder, field, shell.budget) : [];
      return paths.length > 0 ? paths : [unquotePattern(field)];
    });
}

/** Each field is a pattern. */
function fieldsOf(shell: Shell, word: Word): string[] {
  const fields: string[] = [];
  let open = false;
  const add = (text: string): void => {
    shell.budget.spend(Cost.step);
    fields.push(shell.budget.text(open ? fields.pop() + text : text));
    open = true;
  };
  for (const part of word) {
    const separate = part.quoted && part.kind === "parameter" && part.name === "@";
    const value = separate ? "" : expandPart(shell, part);
    const whole = part.quoted || part.kind === "text";
    const pieces = separate ? shell.parameters.slice(1) : whole ? [value] : value.split(/\s+/);
    for (const [index, piece] of pieces.entries()) {
      if (index > 0) open = false;
      if (part.quoted) add(quotePattern(piece));
      else if (piece !== "") add(piece.replaceAll("\\", "\\\\"));
    }
  }
  return fields;
}

function expandPart(shell: Shell, part: Part): string {
  const { budget, variables } = shell;
  if (part.kind === "text") return part.text;
  if (part.kind === "output") return shell.outputOf(part.command);
  if (part.kind === "arithmetic")
    return String(evaluateArithmetic(expandText(shell, part.word), (name) => shell.variable(name), budget));
  const { name, operator, word = [] } = part;
  const value = parameter(shell, name);
  if (operator === undefined) return value ?? "";
  if (operator === "length") return String(value?.length ?? 0);
  if (/[%#]/.test(operator)) return trimmed(shell, value ?? "", operator, expandPattern(shell, word));
  const present = operator[0] === ":" ? Boolean(value) : value !== undefined;
  if (operator.endsWith("+")) return present ? expandText(shell, word) : "";
  if (present) return value ?? "";
  const fallback = expandText(shell, word);
  if (operator.endsWith("=")) variables.set(name, fallback);
  return fallback;
}

function parameter(shell: Shell, name: string): string | undefined {
  const { parameters, status, folder, budget } = shell;
  if (/^\d/.test(name)) return parameters[Number(name)];
  if (name === "@" || name === "*") return budget.join(parameters.slice(1), " ", String);
  if (name === "#") return String(parameters.length - 1);
  if (name === "?") return String(status);
  if (name === "$") return "1";
  return name === "PWD" ? folder : shell.variable(name);
}

/** `#` takes the shortest match from the front and `%` from the back; doubled, they take the longest. */
function trimmed(shell: Shell, value: string, operator: string, pattern: string): string {
  for (let step = 0; step <= value.length; step++) {
    const length = operator.length === 2 ? value.length - step : step;
    const cut = operator[0] === "#" ? length : value.length - length;
    const [front, back] = [value.slice(0, cut), value.slice(cut)];
    const [dropped, kept] = operator[0] === "#" ? [front, back] : [back, front];
    if (matchesPattern(pattern, dropped, shell.budget)) return kept;
  }
  return value;
}
