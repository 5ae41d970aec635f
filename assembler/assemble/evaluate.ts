// The value of a term, given the addresses that the layout has reached: a constant, perhaps plus and minus
// addresses that only the linker will know.

import type { Section } from "../../formats/elf/index.js";
import type { BinaryOperator } from "../statement.js";
import { calculate, type Integer } from "./arithmetic.js";
import { reject } from "./rejection.js";
import type { Fragment } from "./sections.js";
import type { AssemblySymbol, Term } from "./symbols.js";

/** A symbol as the linker will see it. One that is defined elsewhere has no fragment. */
export interface Base {
  readonly symbol: AssemblySymbol;
  readonly fragment: Fragment | undefined;
  /** In the section. */
  readonly address: number;
  /** The relocation that the source asked for, as in `symbol@PLT`. */
  readonly relocation?: number;
}

export interface Value {
  readonly constant: Integer;
  readonly plus: Base | undefined;
  readonly minus: Base | undefined;
}

/** How deep operators and `.set` symbols may be nested together. */
const MAX_DEPTH = 1500;

const COMPARISONS: readonly BinaryOperator[] = ["==", "!=", "<", "<=", ">", ">="];

export function sectionOf(base: Base | undefined): Section | undefined {
  return base?.fragment?.section;
}

function constant(value: Integer): Value {
  return { constant: value, plus: undefined, minus: undefined };
}

function basedOn(plus: Base): Value {
  return { constant: 0, plus, minus: undefined };
}

function isConstant(value: Value): boolean {
  return value.plus === undefined && value.minus === undefined;
}

/** Remembers the values of `.set` symbols, so one evaluator serves for one pass of the layout. */
export class Evaluator {
  private readonly known = new Map<AssemblySymbol, Value>();
  private readonly open = new Set<AssemblySymbol>();

  value(term: Term, depth = 0): Value {
    if (typeof term !== "object") return constant(term);
    if (depth > MAX_DEPTH) reject(`the expression and the symbols in it are nested more than ${MAX_DEPTH} deep`);
    if (term.kind === "symbol") return this.symbol(term, depth);
    if (term.kind === "operation") {
      return operate(term.operator, this.value(term.left, depth + 1), this.value(term.right, depth + 1));
    }
    const value = this.symbol(term.symbol, depth);
    if (value.plus === undefined) reject(`'${term.symbol.name}' is a constant, so it cannot take an @ suffix`);
    return { ...value, plus: { ...value.plus, relocation: term.relocation } };
  }

  /** `what` names the term in the message if it is not a constant. */
  constant(term: Term, what: string): Integer {
    const value = this.value(term);
    const base = value.plus ?? value.minus;
    if (base !== undefined) reject(`${what} must be a constant, but it depends on ${describeBase(base)}`);
    return value.constant;
  }

  private symbol(symbol: AssemblySymbol, depth: number): Value {
    const { fragment, value: term, name } = symbol;
    if (fragment !== undefined) return basedOn({ symbol, fragment, address: fragment.address + symbol.offset });
    if (symbol.anonymous) reject(`there is no label '${name.slice(0, -1)}:' after this line`);
    if (term === undefined) return basedOn({ symbol, fragment, address: 0 });

    let value = this.known.get(symbol);
    if (value !== undefined) return value;
    if (this.open.has(symbol)) reject(`symbol '${name}' is defined in terms of itself`);
    this.open.add(symbol);
    try {
      value = this.value(term, depth + 1);
    } finally {
      this.open.delete(symbol);
    }
    // The linker may replace an exported alias, so references to it keep its name.
    if (symbol.exported && value.plus?.fragment !== undefined && value.minus === undefined) {
      value = basedOn({ symbol, fragment: value.plus.fragment, address: value.plus.address + Number(value.constant) });
    }
    this.known.set(symbol, value);
    return value;
  }
}

export function describeBase({ symbol, fragment }: Base): string {
  return fragment ? `the address of '${symbol.name}'` : `'${symbol.name}', which is not defined in this file`;
}

function operate(operator: BinaryOperator, left: Value, right: Value): Value {
  if (isConstant(left) && isConstant(right)) return constant(calculate(operator, left.constant, right.constant));
  if (operator === "+")
    return sum(calculate("+", left.constant, right.constant), [left.plus, right.plus], [left.minus, right.minus]);
  if (operator === "-")
    return sum(calculate("-", left.constant, right.constant), [left.plus, right.minus], [left.minus, right.plus]);
  if (COMPARISONS.includes(operator)) {
    const difference = operate("-", left, right);
    if (isConstant(difference)) return constant(calculate(operator, difference.constant, 0));
  }
  const [culprit] = [left.plus, left.minus, right.plus, right.minus].filter((base) => base !== undefined);
  return reject(`'${operator}' needs constants, but here it is applied to ${describeBase(culprit)}`);
}

/** Addresses in one section cancel to a constant. One added and one subtracted address may remain. */
function sum(start: Integer, added: (Base | undefined)[], subtracted: (Base | undefined)[]): Value {
  let total = start;
  for (let i = 0; i < 2; i++) {
    for (let j = 0; j < 2; j++) {
      const plus = added[i];
      const minus = subtracted[j];
      if (plus === undefined || minus === undefined || plus.relocation !== minus.relocation) continue;
      if (plus.fragment ? sectionOf(plus) !== sectionOf(minus) : plus.symbol !== minus.symbol) continue;
      total = calculate("+", total, plus.address - minus.address);
      added[i] = subtracted[j] = undefined;
    }
  }
  return { constant: total, plus: atMostOne(added), minus: atMostOne(subtracted) };
}

function atMostOne([first, second]: (Base | undefined)[]): Base | undefined {
  if (first && second) reject(`cannot add the addresses of '${first.symbol.name}' and '${second.symbol.name}'`);
  return first ?? second;
}
