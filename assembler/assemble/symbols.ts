// The symbols of one assembly, and the binding of names in expressions to them.

import type { SymbolBinding, SymbolType, SymbolVisibility } from "../../formats/elf/index.js";
import { R_386_GOT32, R_386_GOTOFF, R_386_PLT32 } from "../../formats/elf/index.js";
import type { BinaryOperator, Expression } from "../statement.js";
import { calculate, type Integer, isInteger } from "./arithmetic.js";
import { type Origin, reject } from "./rejection.js";
import type { Fragment, Sections } from "./sections.js";

/** An expression whose names have been looked up, and whose constant parts have been computed. */
export type Term =
  | Integer
  | AssemblySymbol
  | { readonly kind: "operation"; readonly operator: BinaryOperator; readonly left: Term; readonly right: Term }
  /** `symbol@GOTOFF` and the like. */
  | { readonly kind: "relocated"; readonly symbol: AssemblySymbol; readonly relocation: number };

/** A label has a `fragment`; a symbol made by `.set` has a `value`; a common one has an `alignment`. */
export class AssemblySymbol {
  readonly kind = "symbol";
  fragment: Fragment | undefined = undefined;
  offset = 0;
  value: Term | undefined = undefined;
  alignment: number | undefined = undefined;
  /** As declared, if it was. */
  binding: SymbolBinding | undefined = undefined;
  type: SymbolType = "notype";
  visibility: SymbolVisibility = "default";
  size: Term = 0;
  /** The statement that gave it a value or a size. */
  at: Origin | undefined = undefined;

  constructor(
    readonly name: string,
    /** A numeric label or a use of `.`: it has no name outside the assembler. */
    readonly anonymous = false,
  ) {}

  get defined(): boolean {
    return this.fragment !== undefined || this.value !== undefined || this.alignment !== undefined;
  }

  get exported(): boolean {
    return this.binding === "global" || this.binding === "weak";
  }
}

const RELOCATION_SUFFIXES = new Map([
  ["PLT", R_386_PLT32],
  ["GOT", R_386_GOT32],
  ["GOTOFF", R_386_GOTOFF],
]);

function startsWithDigit(name: string): boolean {
  const code = name.charCodeAt(0);
  return code >= 48 && code <= 57;
}

export class Symbols {
  readonly named = new Map<string, AssemblySymbol>();
  /** Numeric labels by the names that mean them now, such as `1b` and `1f`. */
  private readonly numeric = new Map<string, AssemblySymbol>();

  constructor(private readonly sections: Sections) {}

  get(name: string): AssemblySymbol {
    let symbol = this.named.get(name);
    if (symbol === undefined) {
      symbol = new AssemblySymbol(name);
      this.named.set(name, symbol);
    }
    return symbol;
  }

  /** The symbol, which must not have been defined yet. */
  fresh(name: string): AssemblySymbol {
    const symbol = this.get(name);
    if (symbol.defined) reject(`symbol '${name}' is already defined`);
    return symbol;
  }

  defineLabel(name: string): void {
    if (!startsWithDigit(name)) {
      this.place(this.fresh(name));
      return;
    }
    this.numeric.set(`${name}b`, this.place(this.numeric.get(`${name}f`) ?? new AssemblySymbol(`${name}b`, true)));
    this.numeric.delete(`${name}f`);
  }

  /** A symbol may be set again. It then becomes a new symbol, and earlier uses keep the old one. */
  set(name: string, value: Term, at: Origin): void {
    const old = this.get(name);
    if (old.value === undefined) Object.assign(this.fresh(name), { value, at });
    else this.named.set(name, Object.assign(new AssemblySymbol(name), old, { value: shortenStep(value, old), at }));
  }

  /** A label at the current address. */
  here(): AssemblySymbol {
    return this.place(new AssemblySymbol(".", true));
  }

  bind(expression: Expression): Term {
    if (typeof expression === "string") return this.bindName(expression);
    if (typeof expression !== "object") return expression;
    if (expression.kind === "binary") {
      return combine(expression.operator, this.bind(expression.left), this.bind(expression.right));
    }
    const operand = this.bind(expression.operand);
    if (expression.operator === "!") return combine("-", 0, combine("==", operand, 0));
    return expression.operator === "-" ? combine("-", 0, operand) : combine("^", operand, -1);
  }

  private bindName(name: string): Term {
    if (name === ".") return this.here();
    if (startsWithDigit(name)) return this.bindNumeric(name);
    const at = name.indexOf("@");
    if (at > 0) {
      const relocation = RELOCATION_SUFFIXES.get(name.slice(at + 1).toUpperCase());
      if (relocation === undefined) reject(`'${name.slice(at)}' is not supported; @PLT, @GOT and @GOTOFF are`);
      return { kind: "relocated", symbol: this.get(name.slice(0, at)), relocation };
    }
    const symbol = this.get(name);
    return isInteger(symbol.value) && symbol.binding !== "weak" ? symbol.value : symbol;
  }

  private bindNumeric(name: string): AssemblySymbol {
    let symbol = this.numeric.get(name);
    if (symbol === undefined) {
      if (!name.endsWith("f")) reject(`there is no label '${name.slice(0, -1)}:' before this line`);
      symbol = new AssemblySymbol(name, true);
      this.numeric.set(name, symbol);
    }
    return symbol;
  }

  private place(symbol: AssemblySymbol): AssemblySymbol {
    const { fragment, offset } = this.sections.current;
    symbol.fragment = fragment;
    symbol.offset = offset;
    return symbol;
  }
}

function combine(operator: BinaryOperator, left: Term, right: Term): Term {
  if (isInteger(left) && isInteger(right)) return calculate(operator, left, right);
  if (operator === "-" && left instanceof AssemblySymbol && right instanceof AssemblySymbol) {
    // Nothing of variable size lies within a fragment, so this distance is known already.
    if (left.fragment !== undefined && left.fragment === right.fragment) return left.offset - right.offset;
  }
  return { kind: "operation", operator, left, right };
}

/** Keeps `next = next + 4096` in a loop from growing into a chain of symbols as long as the loop. */
function shortenStep(value: Term, old: AssemblySymbol): Term {
  const step = displaced(value);
  const earlier = step?.base === old && old.value !== undefined ? displaced(old.value) : undefined;
  return step && earlier ? combine("+", earlier.base, calculate("+", earlier.by, step.by)) : value;
}

function displaced(term: Term): { base: Term; by: Integer } | undefined {
  if (typeof term !== "object" || term.kind !== "operation" || !isInteger(term.right)) return undefined;
  if (term.operator !== "+" && term.operator !== "-") return undefined;
  return { base: term.left, by: calculate(term.operator, 0, term.right) };
}
