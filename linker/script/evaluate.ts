// Evaluates the expressions of a linker script, in unsigned 32-bit arithmetic.

import type { Section } from "../../formats/elf/index.js";
import { alignUp } from "../../formats/elf/index.js";
import { fail, type Location } from "../../formats/source/index.js";
import type { Expression, Query } from "./syntax.js";

/**
 * The script language tells numbers from addresses: assigned inside an output section, a plain number counts from
 * the start of that section. An address remembers its section for the symbol table.
 */
export interface Value {
  readonly value: number;
  readonly base: Section | "absolute" | "number";
}

export interface Environment {
  /** The location counter is the symbol ".". */
  symbol(name: string, at: Location): Value;
  query(query: Query, name: string, at: Location): Value;
  /** For faults that may go away once forward references have their values. */
  error(at: Location, message: string): void;
}

export function plainNumber(value: number | boolean): Value {
  return { value: Number(value) >>> 0, base: "number" };
}

export function evaluate(expression: Expression, environment: Environment): Value {
  const { at } = expression;
  switch (expression.kind) {
    case "number":
      return plainNumber(expression.value);
    case "symbol":
      return environment.symbol(expression.name, at);
    case "query":
      return environment.query(expression.query, expression.name, at);
    case "operation": {
      const { operator, operands } = expression;
      const first = evaluate(operands[0], environment);
      if (operator === "?") return evaluate(operands[first.value !== 0 ? 1 : 2], environment);
      if (operands.length === 1) return unary(operator, first, environment, at);
      const second = evaluate(operands[1], environment);
      if (second.value === 0 && (operator === "/" || operator === "%")) environment.error(at, "division by zero");
      return binary(operator, first, second, at);
    }
  }
}

function unary(operator: string, operand: Value, environment: Environment, at: Location): Value {
  switch (operator) {
    case "-":
      return { value: -operand.value >>> 0, base: operand.base };
    case "~":
      return { value: ~operand.value >>> 0, base: operand.base };
    case "!":
      return plainNumber(operand.value === 0);
    case "ABSOLUTE":
      return { value: operand.value, base: "absolute" };
    case "ALIGN":
    case "BLOCK":
      return binary("ALIGN", environment.symbol(".", at), operand, at);
    default:
      return operand;
  }
}

function binary(operator: string, left: Value, right: Value, at: Location): Value {
  const result = OPERATIONS[operator]?.(left.value, right.value) ?? fail(at, `unknown operator ${operator}`);
  const bothAddresses = left.base !== "number" && right.base !== "number";
  if (typeof result === "boolean" || (bothAddresses && operator === "-")) return plainNumber(result);
  return { value: result >>> 0, base: left.base === "number" ? right.base : left.base };
}

const OPERATIONS: Readonly<Record<string, (a: number, b: number) => number | boolean>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": Math.imul,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "<<": (a, b) => (b < 32 ? a << b : 0),
  ">>": (a, b) => (b < 32 ? a >>> b : 0),
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&&": (a, b) => a !== 0 && b !== 0,
  "||": (a, b) => a !== 0 || b !== 0,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  ALIGN: alignUp,
  MAX: Math.max,
  MIN: Math.min,
};

/** Every symbol whose value the expression may use. */
export function symbolsIn(expression: Expression): string[] {
  if (expression.kind === "symbol") return [expression.name];
  return expression.kind === "operation" ? expression.operands.flatMap(symbolsIn) : [];
}
