// `test` and `expr`.

import { evaluateArithmetic } from "../arithmetic.js";
import type { Call, Commands } from "../call.js";

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["-eq", (order) => order === 0],
  ["-ne", (order) => order !== 0],
  ["-lt", (order) => order < 0],
  ["-le", (order) => order <= 0],
  ["-gt", (order) => order > 0],
  ["-ge", (order) => order >= 0],
]);

function holds(call: Call, args: readonly string[]): boolean {
  call.budget.spend(args.length);
  const inner = (part: readonly string[]): boolean => call.budget.nested(() => holds(call, part));
  const [first, second, third] = args;
  if (args.length <= 1) return Boolean(first);
  if (args.length === 3 && ["=", "==", "!="].includes(second)) return (first === third) !== (second === "!=");
  const comparison = args.length === 3 ? COMPARISONS.get(second) : undefined;
  if (comparison) return comparison(integer(call, first) - integer(call, third));
  for (const connective of ["-o", "-a"]) {
    let depth = 0;
    const at = args.findIndex((word) => {
      depth += word === "(" ? 1 : word === ")" ? -1 : 0;
      return depth === 0 && word === connective;
    });
    if (at <= 0) continue;
    const [left, right] = [inner(args.slice(0, at)), inner(args.slice(at + 1))];
    return connective === "-o" ? left || right : left && right;
  }
  if (first === "!") return !inner(args.slice(1));
  if (first === "(" && args.at(-1) === ")") return inner(args.slice(1, -1));
  return (args.length === 2 ? unary(call, first, second) : undefined) ?? call.fail(`cannot test '${args.join(" ")}'`);
}

/** Every file counts as executable, since a tree loses its modes in a zip file or on Windows. */
function unary(call: Call, operator: string, operand: string): boolean | undefined {
  if (operator === "-n" || operator === "-z") return (operand === "") === (operator === "-z");
  const kind = operand === "" ? undefined : call.files.kind(call.path(operand));
  if (/^-[erwx]$/.test(operator)) return kind !== undefined;
  if (/^-[fd]$/.test(operator)) return kind === (operator === "-f" ? "file" : "folder");
  if (operator === "-s") return kind === "folder" || (kind === "file" && call.read(operand).length > 0);
  return /^-[Lht]$/.test(operator) ? false : undefined;
}

function integer(call: Call, text: string): number {
  return /^[-+]?\d+$/.test(text.trim()) ? Number(text) : call.fail(`'${text}' is not a whole number`);
}

export const CONDITION_COMMANDS: Commands = {
  test: (call) => holds(call, call.args),
  "[": (call) => (call.args.at(-1) === "]" ? holds(call, call.args.slice(0, -1)) : call.fail("the ']' is missing")),
  "[[": (call) => holds(call, call.args.slice(0, -1)),
  expr: (call) => {
    const operators: Readonly<Record<string, string>> = { "=": "==", "|": "||", "&": "&&" };
    const words = call.args.map((word) =>
      /^[-+*/%()<>=!|&]+$/.test(word) ? (operators[word] ?? word) : integer(call, word),
    );
    const value = evaluateArithmetic(words.join(" "), () => undefined, call.budget);
    call.printLines([String(value)]);
    return value !== 0;
  },
};
