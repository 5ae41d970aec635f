// What a macro is, and how `#define` is read (C11 6.10.3).

import type { Reporter } from "../../formats/source/index.js";
import { butFoundStray, type PpToken, spell } from "./token.js";

export interface Macro {
  readonly name: PpToken;
  /** Absent for an object-like macro. The variable arguments, if any, are the last parameter. */
  readonly parameters: readonly string[] | undefined;
  readonly variadic: boolean;
  readonly body: readonly PpToken[];
  /** Makes the one token of a macro such as `__LINE__`. */
  readonly compute: ((use: PpToken) => PpToken) | undefined;
  /** True while its replacement is being rescanned, when its name must not expand again. */
  active: boolean;
}

export type MacroTable = Map<string, Macro>;

/** Reads what follows `#define NAME`. A malformed definition is reported and gives nothing. */
export function parseDefinition(name: PpToken, rest: readonly PpToken[], reporter: Reporter): Macro | undefined {
  const functionLike = rest[0]?.text === "(" && !rest[0].spaceBefore;
  const head = functionLike ? parseParameters(rest, reporter) : { parameters: undefined, variadic: false, length: 0 };
  if (head === undefined) return undefined;
  const body = rest.slice(head.length);
  const edge = [body[0], body.at(-1)].find((token) => token?.text === "##");
  if (edge !== undefined) {
    reporter.error(edge, "'##' needs a token on each side");
    return undefined;
  }
  return { name, parameters: head.parameters, variadic: head.variadic, body, compute: undefined, active: false };
}

// parameters = "(" [ { identifier "," } ( identifier | [ identifier ] "..." ) ] ")"
function parseParameters(
  tokens: readonly PpToken[],
  reporter: Reporter,
): { parameters: string[]; variadic: boolean; length: number } | undefined {
  if (tokens[1]?.text === ")") return { parameters: [], variadic: false, length: 2 };
  const names = new Set<string>();
  const refuse = (at: number, message: string): undefined => {
    reporter.error(tokens[Math.min(at, tokens.length - 1)], message + butFoundStray(tokens[at]));
    return undefined;
  };
  for (let at = 1; ; at++) {
    const named = tokens[at]?.kind === "identifier";
    if (named && names.has(tokens[at].text)) return refuse(at, `macro parameter '${tokens[at].text}' is repeated`);
    names.add(named ? tokens[at++].text : "__VA_ARGS__");
    const variadic = tokens[at]?.text === "...";
    if (variadic) at++;
    else if (!named) return refuse(at, "expected the name of a macro parameter");
    if (tokens[at]?.text === ")") return { parameters: [...names], variadic, length: at + 1 };
    if (variadic || tokens[at]?.text !== ",") return refuse(at, "expected ')' after the macro's parameters");
  }
}

/** C11 6.10.3p2: a macro may be defined again in the same words. */
export function sameDefinition(a: Macro, b: Macro): boolean {
  return a.parameters?.join() === b.parameters?.join() && a.variadic === b.variadic && spell(a.body) === spell(b.body);
}
