// The functions of GNU make.

import { concatBytes, fail, utf8 } from "../../formats/source/index.js";
import { scriptText } from "../shell/streams.js";
import type { Budget } from "../tree/budget.js";
import type { Makefile } from "./makefile.js";
import { evaluate } from "./reader.js";
import { isPattern, splitPath, stemOf, withStem, wordsOf } from "./text.js";
import type { Scope } from "./variables.js";

interface Context {
  readonly make: Makefile;
  readonly scope: Scope;
  expand(text: string): string;
}

interface MakeFunction {
  /** How many arguments it takes. The last one keeps any further commas. */
  readonly least: number;
  readonly most: number;
  /** Whether it gets its arguments unexpanded. */
  readonly lazy?: boolean;
  apply(args: readonly string[], context: Context): string;
}

type Apply = MakeFunction["apply"];

const taking = (count: number, apply: Apply): MakeFunction => ({ least: count, most: count, apply });
const lazy = (least: number, most: number, apply: Apply): MakeFunction => ({ least, most, lazy: true, apply });

/** A function that maps each word of its last argument to any number of words. */
function eachWord(count: number, map: (word: string, first: string, make: Makefile) => string[]): MakeFunction {
  return taking(count, (args, { make }) => {
    const mapped = wordsOf(args[count - 1]).flatMap((word) => {
      make.budget.spend(count > 1 ? args[0].length : 0);
      return map(word, args[0], make);
    });
    return make.budget.join(mapped, " ", String);
  });
}

/** A function that is used for its effect. */
function acting(act: (text: string, context: Context) => void): MakeFunction {
  return taking(1, ([text], context) => {
    act(text, context);
    return "";
  });
}

const matchesAny = (patterns: string, word: string): boolean =>
  wordsOf(patterns).some((pattern) => stemOf(pattern, word) !== undefined);
const suffixOf = (word: string): string => /\.[^./]*$/.exec(word)?.[0] ?? "";

export const FUNCTIONS: Readonly<Record<string, MakeFunction>> = {
  subst: taking(3, ([from, to, text], { make }) => (from ? make.budget.join(text.split(from), to, String) : text + to)),
  patsubst: taking(3, ([from, to, text], { make }) => substitutePattern(from, to, text, make.budget)),
  strip: eachWord(1, (word) => [word]),
  findstring: taking(2, ([wanted, text]) => (text.includes(wanted) ? wanted : "")),
  filter: eachWord(2, (word, patterns) => (matchesAny(patterns, word) ? [word] : [])),
  "filter-out": eachWord(2, (word, patterns) => (matchesAny(patterns, word) ? [] : [word])),
  sort: taking(1, ([text]) => [...new Set(wordsOf(text))].sort().join(" ")),
  word: taking(2, ([index, text], { make }) => wordsOf(text)[position(index, 1, make) - 1] ?? ""),
  wordlist: taking(3, ([first, last, text], { make }) =>
    wordsOf(text)
      .slice(position(first, 1, make) - 1, position(last, 0, make))
      .join(" "),
  ),
  words: taking(1, ([text]) => String(wordsOf(text).length)),
  firstword: taking(1, ([text]) => wordsOf(text)[0] ?? ""),
  lastword: taking(1, ([text]) => wordsOf(text).at(-1) ?? ""),

  dir: eachWord(1, (word) => [splitPath(word)[0] || "./"]),
  notdir: eachWord(1, (word) => [splitPath(word)[1]]),
  suffix: eachWord(1, (word) => wordsOf(suffixOf(word))),
  basename: eachWord(1, (word) => [word.slice(0, word.length - suffixOf(word).length)]),
  addsuffix: eachWord(2, (word, suffix) => [word + suffix]),
  addprefix: eachWord(2, (word, prefix) => [prefix + word]),
  join: taking(2, (lists) => {
    const [left, right] = lists.map(wordsOf);
    return (left.length > right.length ? left : right).map((_, at) => (left[at] ?? "") + (right[at] ?? "")).join(" ");
  }),
  wildcard: eachWord(1, (word, _, make) => make.glob(word)),
  abspath: eachWord(1, (word, _, make) => [make.path(word)]),
  realpath: eachWord(1, (word, _, make) => (make.exists(word) ? [make.path(word)] : [])),

  if: lazy(2, 3, ([test, yes, no = ""], { expand }) => expand(expand(test.trim()) === "" ? no : yes)),
  or: lazy(1, Infinity, (args, { expand }) => args.reduce((value, arg) => value || expand(arg.trim()), "")),
  and: lazy(1, Infinity, (args, { expand }) => args.reduce((value, arg) => value && expand(arg.trim()), "true")),
  foreach: lazy(3, 3, ([name, list, body], { make, scope, expand }) => {
    const variable = expand(name).trim();
    return make.budget.join(wordsOf(expand(list)), " ", (word) => make.expand(body, scope.with([[variable, word]])));
  }),
  let: lazy(3, 3, ([names, list, body], { make, scope, expand }) => {
    const [variables, words] = [names, list].map((text) => wordsOf(expand(text)));
    const share = (at: number): string => words.slice(at, at === variables.length - 1 ? undefined : at + 1).join(" ");
    return make.expand(body, scope.with(variables.map((name, at) => [name, share(at)])));
  }),
  call: { least: 1, most: Infinity, apply: call },
  value: taking(1, ([name], { make, scope }) => make.lookUp(name, scope)?.value ?? ""),
  origin: taking(1, ([name], { make, scope }) => make.lookUp(name, scope)?.origin ?? "undefined"),
  flavor: taking(1, ([name], { make, scope }) => {
    const variable = make.lookUp(name, scope);
    return variable === undefined ? "undefined" : variable.simple ? "simple" : "recursive";
  }),

  eval: acting((text, { make, scope }) => evaluate(make, text, scope)),
  shell: taking(1, ([command], { make }) => make.outputOf(command)),
  file: { least: 1, most: 2, apply: file },
  error: acting((message, { make }) => fail(make.budget.place, message)),
  warning: acting((message, { make }) => make.warn(message)),
  info: acting(() => {}),
};

export function substitutePattern(from: string, to: string, text: string, budget: Budget): string {
  const words = wordsOf(text).flatMap((word) => {
    budget.spend(from.length + to.length);
    const stem = stemOf(from, word);
    return stem === undefined ? [word] : to === "" ? [] : [withStem(to, isPattern(from) ? stem : "%")];
  });
  return budget.join(words, " ", String);
}

function position(text: string, least: number, make: Makefile): number {
  if (/^\d+$/.test(text.trim()) && Number(text) >= least) return Number(text);
  return fail(make.budget.place, `'${text}' is not the position of a word`);
}

function call([callee, ...args]: readonly string[], { make, scope }: Context): string {
  const name = callee.trim();
  if (Object.hasOwn(FUNCTIONS, name)) return make.budget.nested(() => make.expander.apply(name, args, scope));
  make.lookUp(name, scope);
  const values = [name, ...args];
  // The arguments of an outer call must not show through.
  while (scope.get(String(values.length))?.origin === "automatic") values.push("");
  const inner = scope.with(values.map((value, index) => [String(index), value]));
  return make.expander.valueOf(name, inner, inner, true);
}

function file([request, text]: readonly string[], { make }: Context): string {
  const [, operator, name] =
    /^(>>|>|<)(.+)$/s.exec(request.trim()) ?? fail(make.budget.place, "'file' takes >, >> or <, and then a name");
  const path = make.path(name.trim());
  const old = (operator !== ">" && make.files.read(path)) || new Uint8Array();
  if (operator === "<") return scriptText(old, make.budget).replace(/\n$/, "");
  make.files.write(path, concatBytes([old, utf8(text?.replace(/\n?$/, "\n") ?? "")]));
  return "";
}
