// The textual side of .macro and .irp: parameters, arguments and substitution.

import { fail } from "../../formats/source/index.js";
import { type Line, skipQuoted } from "./lines.js";

interface Parameter {
  readonly name: string;
  readonly fallback: string;
  readonly required: boolean;
  /** Takes all the remaining arguments. */
  readonly variadic: boolean;
}

export interface Macro {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly body: readonly Line[];
}

interface Item {
  readonly text: string;
  readonly start: number;
}

/** Space next to one of these joins an expression, instead of parting two arguments. */
const JOINERS = "+-*/&|^<>=!:";

/** Splits at commas and spaces that are outside quotes and parentheses. */
export function splitItems(text: string): Item[] {
  const items: Item[] = [];
  const isSpace = (i: number): boolean => text[i] === " " || text[i] === "\t";
  let start = 0;
  let depth = 0;
  for (let i = 0; i < text.length; ) {
    if (text[i] === '"' || text[i] === "'") i = skipQuoted(text, i);
    else if (depth === 0 && (text[i] === "," || isSpace(i))) {
      const end = i;
      while (isSpace(i)) i++;
      if (text[i] === ",") for (i++; isSpace(i); ) i++;
      else if (JOINERS.includes(text[end - 1]) || JOINERS.includes(text[i])) continue;
      items.push({ text: text.slice(start, end), start });
      start = i;
    } else {
      if (text[i] === "(") depth++;
      else if (text[i] === ")") depth--;
      i++;
    }
  }
  if (start < text.length) items.push({ text: text.slice(start), start });
  return items;
}

export function unquote(text: string): string {
  return text.length > 1 && text[0] === '"' && text.endsWith('"') ? text.slice(1, -1) : text;
}

// .macro name [,] (parameter [":req" | ":vararg"] ["=" default])*
export function defineMacro(header: Line, body: readonly Line[]): Macro {
  const [name, ...items] = splitItems(header.text);
  if (name === undefined) fail(header.at, "expected the name of the macro");
  const parameters = items.map(({ text }): Parameter => {
    const parts =
      /^([\w.$]+)\s*(?::\s*(req|vararg))?\s*(?:=\s*(.*))?$/.exec(text) ??
      fail(header.at, `'${text}' is not a macro parameter`);
    return {
      name: parts[1],
      required: parts[2] === "req",
      variadic: parts[2] === "vararg",
      fallback: unquote(parts[3] ?? ""),
    };
  });
  return { name: name.text.toLowerCase(), parameters, body };
}

/** The value of each parameter in a call whose arguments are `call`. */
export function bindArguments({ name: macro, parameters }: Macro, call: Line): Map<string, string> {
  const values = new Map<string, string>();
  let position = 0;
  for (const { text, start } of splitItems(call.text)) {
    const named = /^([\w.$]+)\s*=(?!=)\s*(.*)$/.exec(text);
    if (named && parameters.some(({ name }) => name === named[1])) {
      values.set(named[1], unquote(named[2]));
      continue;
    }
    const parameter =
      parameters[position++] ?? fail(call.at, `too many arguments: macro '${macro}' takes ${parameters.length}`);
    values.set(parameter.name, parameter.variadic ? call.text.slice(start) : unquote(text));
    if (parameter.variadic) break;
  }
  for (const { name, required, fallback } of parameters) {
    if (values.get(name)) continue;
    if (required) fail(call.at, `macro '${macro}' needs a value for '${name}'`);
    values.set(name, fallback);
  }
  return values;
}

/** Replaces `\name`, `\@` and the separator `\()`. `spend` hears of each insertion first, so that it can set a limit. */
export function substitute(
  text: string,
  values: ReadonlyMap<string, string>,
  spend: (characters: number) => void,
): string {
  return text.replace(/\\(\(\)|@|[\w.$]+)/g, (whole, name: string) => {
    const value = name === "()" ? "" : (values.get(name) ?? whole);
    spend(value.length);
    return value;
  });
}
