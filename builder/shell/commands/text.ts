// Commands that print and filter text.

import { latin1, latin1Of, utf8 } from "../../../formats/source/index.js";
import * as posix from "../../host/posix.js";
import { format, unescaped } from "../../tree/format.js";
import type { Call, Command, Commands } from "../call.js";
import { toRegExp } from "./regular-expression.js";

const withoutSuffix = (name: string, suffix = ""): string =>
  name !== suffix && name.endsWith(suffix) ? name.slice(0, name.length - suffix.length) : name;
const asBytes = (text: string): string => latin1Of(utf8(text));

const echo: Command = (call) => {
  const start = [...call.args, ""].findIndex((word) => !/^-[neE]+$/.test(word));
  const flags = call.args.slice(0, start).join("");
  // As in dash, which is /bin/sh where these Makefiles are graded, escapes need no -e.
  const text = asBytes(call.args.slice(start).join(" "));
  call.print(latin1((flags.includes("E") ? text : unescaped(text)) + (flags.includes("n") ? "" : "\n")));
};

const printf: Command = (call) => {
  const [template = "", ...rest] = call.args.map(asBytes);
  const left = rest.reverse();
  const args = { text: () => left.pop() ?? "", number: () => Number(left.pop() ?? 0) };
  for (let before = Infinity; before === Infinity || (left.length > 0 && left.length < before); ) {
    before = left.length;
    call.print(latin1(call.budget.text(format(unescaped(template), args, call.budget))));
  }
};

const grep: Command = (call) => {
  const { options, all, operands } = call.parse("EFivqcoxwslhe:m:", { quiet: "q" });
  const patterns = options.has("e") ? all("e") : operands.splice(0, 1);
  if (patterns.length === 0) call.fail("give a pattern");
  const dialect = options.has("F") ? "fixed" : options.has("E") || call.name === "egrep" ? "extended" : "basic";
  const either = patterns.map((pattern) => toRegExp(call, pattern, dialect).source).join("|");
  const bounded = options.has("x") ? `^(?:${either})$` : options.has("w") ? `\\b(?:${either})\\b` : either;
  const pattern = new RegExp(bounded, options.has("i") ? "gi" : "g");
  let found = false;
  for (const name of operands.length > 0 ? operands : ["-"]) {
    const lines = call.readLines([name]);
    const shown = call.budget.matching(() => {
      const chosen = lines.filter((line) => line.search(pattern) < 0 === options.has("v"));
      chosen.splice(options.has("m") ? call.count(options.get("m") ?? "") : Infinity);
      found ||= chosen.length > 0;
      if (options.has("l")) return chosen.length > 0 ? [name] : [];
      if (options.has("c")) return [String(chosen.length)];
      return options.has("o") ? chosen.flatMap((line) => line.match(pattern)?.filter(Boolean) ?? []) : chosen;
    });
    const label = operands.length > 1 && !options.has("h") && !options.has("l") ? `${name}:` : "";
    if (!options.has("q")) call.printLines(shown.map((line) => label + line));
  }
  return found;
};

const end: Command = (call) => {
  const { options, operands } = call.parse(
    "n:c:",
    {},
    call.args.map((word) => word.replace(/^-(?=\d)/, "-n")),
  );
  const amount = options.get("c") ?? options.get("n") ?? "10";
  const count = call.count(amount.replace(/^\+/, ""));
  const range = (length: number): [number, number] =>
    call.name === "head" ? [0, count] : [Math.max(0, amount[0] === "+" ? count - 1 : length - count), length];
  if (options.has("c")) {
    const bytes = call.readAll(operands);
    call.print(bytes.subarray(...range(bytes.length)));
  } else {
    const lines = call.readLines(operands);
    call.printLines(lines.slice(...range(lines.length)));
  }
};

const cut: Command = (call) => {
  const { options, operands } = call.parse("d:f:c:");
  const ranges = (options.get("f") ?? options.get("c") ?? call.fail("give -f or -c")).split(",").map((range) => {
    const [first, last = first] = range.split("-");
    return [call.count(first || "1"), last === "" ? Infinity : call.count(last)];
  });
  const separator = options.has("f") ? (options.get("d") ?? "\t") : "";
  const chosen = (_: string, index: number): boolean => ranges.some(([low, high]) => low <= index + 1 && index < high);
  call.printLines(
    call.readLines(operands).map((line) => {
      call.budget.spend(line.length * ranges.length);
      return line.includes(separator) ? line.split(separator).filter(chosen).join(separator) : line;
    }),
  );
};

const tr: Command = (call) => {
  const { options, operands } = call.parse("ds");
  const classes: Readonly<Record<string, string>> = { lower: "a-z", upper: "A-Z", digit: "0-9", space: "\t-\r " };
  const [from = "", to = ""] = operands.map((set) => {
    call.budget.spend(set.length * 100);
    return unescaped(asBytes(set))
      .replace(/\[:(lower|upper|digit|space):\]/g, (_, name) => classes[name])
      .replace(/(.)-(.)/gs, (_, low: string, high: string) =>
        latin1Of(
          Uint8Array.from({ length: 256 }, (_, code) => code).subarray(low.charCodeAt(0), high.charCodeAt(0) + 1),
        ),
      );
  });
  const mapped = new Map(
    [...from].map((letter, at) => [letter, options.has("d") ? "" : (to[at] ?? to.at(-1) ?? letter)]),
  );
  const text = call.budget.text(latin1Of(call.read("-"))).replace(/./gs, (letter) => mapped.get(letter) ?? letter);
  const squeezed = new Set(options.has("s") ? to || from : "");
  call.print(latin1(text.replace(/(.)\1+/gs, (run, letter) => (squeezed.has(letter) ? letter : run))));
};

function distinct(lines: readonly string[]): string[] {
  return lines.filter((line, index) => line !== lines[index - 1]);
}

function sequence(call: Call): void {
  const numbers = call.args.map((word) => (/^-?\d+$/.test(word) ? Number(word) : call.fail(`'${word}' is no number`)));
  const last = numbers.pop() ?? call.fail("give a number");
  const [first = 1, step = 1] = numbers;
  const length = Math.max(0, Math.floor((last - first) / step) + 1);
  call.budget.allowText(length * 8 || 0);
  call.printLines(Array.from({ length }, (_, index) => String(first + index * step)));
}

export const TEXT_COMMANDS: Commands = {
  echo,
  printf,
  grep,
  egrep: grep,
  head: end,
  tail: end,
  cut,
  tr,
  seq: sequence,
  uniq: (call) => call.printLines(distinct(call.readLines(call.parse("").operands))),
  sort: (call) => {
    const { options, operands } = call.parse("nru");
    const lines = call.readLines(operands).sort();
    if (options.has("n")) lines.sort((a, b) => (Number.parseFloat(a) || 0) - (Number.parseFloat(b) || 0));
    if (options.has("r")) lines.reverse();
    call.printLines(options.has("u") ? distinct(lines) : lines);
  },
  wc: (call) => {
    const { options, operands } = call.parse("lwc");
    const bytes = call.readAll(operands);
    const occurrences = (pattern: RegExp): number => call.budget.text(latin1Of(bytes)).match(pattern)?.length ?? 0;
    const wanted = [..."lwc"].filter((letter) => options.size === 0 || options.has(letter));
    const counts = wanted.map((letter) =>
      letter === "c" ? bytes.length : occurrences(letter === "l" ? /\n/g : /\S+/g),
    );
    call.printLines([[...counts, ...operands].join(" ")]);
  },
  basename: (call) => call.printLines([withoutSuffix(posix.basename(call.args[0] ?? ""), call.args[1])]),
  dirname: (call) => call.printLines(call.args.map((path) => posix.dirname(path))),
};
