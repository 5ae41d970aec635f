// The value of `$(( ... ))`.

import type { Budget } from "../tree/budget.js";
import { operate, precedenceOf } from "../tree/operators.js";
import { Scanner } from "../tree/scanner.js";

type Variables = (name: string) => string | undefined;

export function evaluateArithmetic(text: string, variables: Variables, budget: Budget): number {
  return new ArithmeticParser(text, variables, budget).whole();
}

class ArithmeticParser extends Scanner {
  protected readonly speaker = "arithmetic";

  constructor(
    text: string,
    private readonly variables: Variables,
    budget: Budget,
  ) {
    super(text, budget);
  }

  whole(): number {
    const value = this.binary(0);
    this.expect(/$/y, "an operator");
    return value;
  }

  protected skip(): void {
    this.take(/\s*/y);
  }

  private binary(least: number): number {
    let left = this.budget.nested(() => this.unary());
    for (;;) {
      const before = this.at;
      const operator = this.accept(/\|\||&&|<<|>>|[<>=!]=|[-+*/%&|^<>]/y)?.[0] ?? "";
      const precedence = precedenceOf(operator);
      if (precedence < least) {
        this.at = before;
        return left;
      }
      left = Math.trunc(operate(operator, left, this.binary(precedence + 1)));
    }
  }

  private unary(): number {
    const [token] = this.expect(/[-+!~(]|\w+/y, "a number");
    if (/^\w/.test(token)) {
      const digits = /^\d/.test(token) ? token : this.variables(token) || "0";
      const value = /^0\d+$/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
      return Number.isInteger(value) ? value : this.expected(`'${digits}' to be a number`);
    }
    const value = this.binary(token === "(" ? 0 : Infinity);
    if (token === "(") this.expect(/\)/y, "')'");
    return token === "-" ? -value : token === "!" ? Number(value === 0) : token === "~" ? -value - 1 : value;
  }
}
