// The preprocessor from end to end: a file in, its tokens out.

import type { Reporter, SourceFile } from "../../formats/source/index.js";
import { Budget } from "./budget.js";
import { DirectiveReader } from "./directives.js";
import { type Environment, Expander } from "./expander.js";
import type { IncludeOptions } from "./include.js";
import type { Language } from "./lexer.js";
import type { MacroTable } from "./macro.js";
import { commandLineMacros, type MacroOptions, predefinedMacros } from "./predefined.js";
import { makeToken, type PpToken, quote, type Token } from "./token.js";

const LONG_TOKEN = 32;

export interface PreprocessOptions extends IncludeOptions, MacroOptions {
  /** Default `c`. */
  readonly language?: Language;
}

/** Errors go to `reporter`, and the tokens are then the best guess at what was meant. */
export function preprocess(source: SourceFile, options: PreprocessOptions, reporter: Reporter): Token[] {
  const language = options.language ?? "c";
  const env: Environment = { macros: computedMacros(source), language, budget: new Budget(reporter), reporter };
  const reader = new DirectiveReader(env, options);
  for (const file of [source, commandLineMacros(options), predefinedMacros(language)]) reader.open(file);
  const input = new Expander(reader, env);
  const tokens: Token[] = [];
  for (let token = input.next(); token !== undefined; token = input.next()) {
    if (token.text.length > LONG_TOKEN) env.budget.spendCharacters(token.text.length, token);
    tokens.push(token.text === "_Pragma" ? pragmaOperator(token, input, reporter) : token);
  }
  return tokens;
}

/** C11 6.10.9: `_Pragma ( string )`. */
function pragmaOperator(word: PpToken, input: Expander, reporter: Reporter): PpToken {
  const [open, operand, close] = [input.next(), input.next(), input.next()];
  if (open?.text !== "(" || operand?.kind !== "string" || close?.text !== ")") {
    return reporter.fatal(word, "_Pragma takes one string in parentheses");
  }
  const text = operand.text.replace(/^\w*"|"$/g, "").replace(/\\(["\\])/g, "$1");
  return makeToken("pragma", text, word, true, true);
}

function computedMacros(main: SourceFile): MacroTable {
  let counter = 0;
  const values: Record<string, (use: PpToken) => number | string> = {
    __LINE__: (use) => use.line,
    __FILE__: (use) => use.file,
    __BASE_FILE__: () => main.name,
    __COUNTER__: () => counter++,
  };
  const macros: MacroTable = new Map();
  for (const [text, valueAt] of Object.entries(values)) {
    const compute = (use: PpToken): PpToken => {
      const value = valueAt(use);
      return typeof value === "number"
        ? makeToken("number", String(value), use, false)
        : makeToken("string", quote(value), use, false);
    };
    const name = makeToken("identifier", text, { file: "<built-in>", line: 1, column: 1 }, false);
    macros.set(text, { name, parameters: undefined, variadic: false, body: [], compute, active: false });
  }
  return macros;
}
