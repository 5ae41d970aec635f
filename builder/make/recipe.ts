// Runs a rule's recipe, and says which line failed and why.

import { type Diagnostic, InputError, type Location } from "../../formats/source/index.js";
import { notOurs } from "../shell/shell.js";
import { scriptText } from "../shell/streams.js";
import type { Finished, Makefile } from "./makefile.js";
import { refusePastedCommand } from "./pasted.js";
import { isBuiltIn, type Rule } from "./rules.js";
import { splitPath } from "./text.js";
import type { Scope } from "./variables.js";

const QUOTED_BYTES = 400;

/** A recipe needs a program that we do not have. */
export class UnknownCommandError extends InputError {}

/** `$@`, `$<` and the rest, each also with `D` and `F` for its folder and its file. */
export function withAutomatic(scope: Scope, target: string, { prerequisites, orderOnly, stem }: Rule): Scope {
  const distinct = [...new Set(prerequisites)];
  const lists = {
    "@": [target],
    "<": prerequisites.slice(0, 1),
    "^": distinct,
    "?": distinct,
    "+": prerequisites,
    "|": orderOnly.filter((name) => !prerequisites.includes(name)),
    "*": [stem ?? /^(.*)\.(?:[aocsSh]|out)$/.exec(target)?.[1] ?? ""],
  };
  return scope.with(
    Object.entries(lists).flatMap(([name, words]): [string, string][] => [
      [name, words.join(" ")],
      [`${name}D`, words.map((word) => splitPath(word)[0].slice(0, -1) || ".").join(" ")],
      [`${name}F`, words.map((word) => splitPath(word)[1]).join(" ")],
    ]),
  );
}

/** `wantedAt` is the line to name if the recipe is a built-in one. */
export function runRecipe(
  make: Makefile,
  target: string,
  rule: Rule,
  outer: Scope,
  wantedAt: Location | string,
  provide: (path: string) => void,
): void {
  const { budget } = make;
  const scope = withAutomatic(outer, target, rule);
  const ignored = make.rules.explicit.has(".IGNORE") ? make.rules.listedBy(".IGNORE") : undefined;
  const ignoresErrors =
    make.hasFlag("i", "ignore-errors") || ignored?.length === 0 || Boolean(ignored?.includes(target));
  let lines = rule.recipe.flatMap((line) => {
    const at = isBuiltIn(line) ? wantedAt : line.at;
    const commands = budget.at(at, () => make.expand(line.text, scope)).split(/(?<!\\)\n/);
    const tolerant = ignoresErrors || prefixOf(line.text).includes("-");
    return commands.map((text) => ({
      at,
      text: text.slice(prefixOf(text).length),
      tolerant: tolerant || prefixOf(text).includes("-"),
    }));
  });
  if (make.rules.explicit.has(".ONESHELL")) lines = [{ ...lines[0], text: lines.map(({ text }) => text).join("\n") }];
  const environment = make.environmentIn(scope);
  for (const { at, text, tolerant } of lines) {
    budget.at(at, () => {
      if (!tolerant) refusePastedCommand(text, at);
      const finished = make.run(text, environment, false, provide);
      if (finished.status !== 0 && !tolerant) throw failure(make, target, finished);
      for (const command of finished.unknown) make.warn(notOurs(command));
    });
  }
}

function prefixOf(line: string): string {
  return /^[\s@+-]*/.exec(line)?.[0] ?? "";
}

function failure(
  { budget }: Makefile,
  target: string,
  { status, faults, unknown, output, errors }: Finished,
): InputError {
  const at = budget.place;
  if (unknown.length > 0) return new UnknownCommandError([{ severity: "error", at, message: notOurs(unknown[0]) }]);
  if (faults.length === 0) {
    const said = scriptText((errors.length > 0 ? errors : output).subarray(-QUOTED_BYTES), budget).trim();
    const quote = said && `: ${said.replace(/\p{Cc}+/gu, " ")}`;
    return new InputError([
      { severity: "error", at, message: `making '${target}' failed with status ${status}${quote}` },
    ]);
  }
  // A fault in a source file has a line of its own. Any other is put at the line of the step.
  return new InputError(
    faults.map((fault): Diagnostic => {
      const placed = typeof fault.at !== "string" || fault.severity !== "error";
      return placed ? fault : { ...fault, at, message: `${fault.at}: ${fault.message}` };
    }),
  );
}
