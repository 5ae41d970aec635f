// Parses the expressions of a linker script: those of C, with a few built-in functions.

import { fail } from "../../formats/source/index.js";
import { PATTERN, type Scanner, SYMBOL } from "./scanner.js";
import { type Expression, QUERIES } from "./syntax.js";

export const PAGE_SIZE = 4096;
/** SIZEOF_HEADERS: room for the ELF header and six program headers. */
export const HEADERS_SIZE = 256;

/** Binary operators, from the loosest binding to the tightest. */
const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"];
const OPERATOR = /\|\||&&|[=!<>]=|<<|>>|[|^&<>+\-*%]|\/(?!DISCARD\/)/y;

/** The fewest and the most arguments of each function. */
const FUNCTIONS: Readonly<Record<string, readonly [number, number]>> = {
  ABSOLUTE: [1, 1],
  ALIGN: [1, 2],
  BLOCK: [1, 1],
  MAX: [2, 2],
  MIN: [2, 2],
};

/** Bounds the depth of recursion, here and in evaluation. */
const MAX_OPERANDS = 500;

export function parseExpression(scanner: Scanner): Expression {
  return new ExpressionParser(scanner).conditional();
}

class ExpressionParser {
  private operands = 0;

  constructor(private readonly scanner: Scanner) {}

  // conditional = binary ("?" conditional ":" conditional)?
  conditional(): Expression {
    const condition = this.binary(0);
    if (!this.scanner.accept("?")) return condition;
    const chosen = this.conditional();
    this.scanner.expect(":");
    return { kind: "operation", operator: "?", operands: [condition, chosen, this.conditional()], at: condition.at };
  }

  // binary = operand (operator operand)*
  private binary(minimumLevel: number): Expression {
    let left = this.operand();
    for (let operator = this.scanner.peek(OPERATOR); operator; operator = this.scanner.peek(OPERATOR)) {
      const level = LEVELS.findIndex((operators) => operators.split(" ").includes(operator));
      if (level < minimumLevel) break;
      const at = this.scanner.location;
      this.scanner.expect(operator);
      left = { kind: "operation", operator, operands: [left, this.binary(level + 1)], at };
    }
    return left;
  }

  // operand = ("-" | "+" | "~" | "!") operand | "(" conditional ")" | number | symbol | call
  private operand(): Expression {
    const { scanner } = this;
    const at = scanner.location;
    if (++this.operands > MAX_OPERANDS) fail(at, `an expression may have at most ${MAX_OPERANDS} operands`);
    const operator = scanner.take(/[-+~!]/y);
    if (operator) return { kind: "operation", operator, operands: [this.operand()], at };
    if (scanner.accept("(")) return this.closed(this.conditional());
    const digits = scanner.take(/\d\w*/y);
    if (digits)
      return { kind: "number", value: numberOf(digits) ?? fail(at, `'${digits}' is not a 32-bit number`), at };
    const name = scanner.name(SYMBOL, "an expression");
    if (name === "SIZEOF_HEADERS") return { kind: "number", value: HEADERS_SIZE, at };
    return /^[A-Z_0-9]+$/.test(name) && scanner.accept("(") ? this.call(name, at) : { kind: "symbol", name, at };
  }

  // call = query "(" name ")" | "CONSTANT" "(" name ")" | function "(" conditional ("," conditional)* ")"
  private call(name: string, at: Expression["at"]): Expression {
    const { scanner } = this;
    const query = QUERIES.find((known) => known === name);
    if (query) return this.closed({ kind: "query", query, name: scanner.name(PATTERN, "a name"), at });
    if (name === "CONSTANT") {
      scanner.name(/(MAX|COMMON)PAGESIZE/y, "MAXPAGESIZE or COMMONPAGESIZE");
      return this.closed({ kind: "number", value: PAGE_SIZE, at });
    }
    const [fewest, most] = FUNCTIONS[name] ?? fail(at, `the function ${name} is not supported`);
    const operands = [this.conditional()];
    while (scanner.accept(",")) operands.push(this.conditional());
    if (operands.length < fewest || operands.length > most) fail(at, `wrong number of arguments for ${name}`);
    return this.closed({ kind: "operation", operator: name, operands, at });
  }

  private closed(expression: Expression): Expression {
    this.scanner.expect(")");
    return expression;
  }
}

/** Decimal, octal, `0x` or `h`-suffixed hexadecimal, scaled by a final K or M. */
function numberOf(word: string): number | undefined {
  const match = /^(?:0x([\da-f]+)|([\da-f]+)h|0([0-7]+)|(\d+))([km]?)$/i.exec(word);
  if (!match) return undefined;
  const [, prefixed, suffixed, octal, decimal, unit] = match;
  const value = Number.parseInt(prefixed ?? suffixed ?? octal ?? decimal, decimal ? 10 : octal ? 8 : 16);
  const scaled = value * (unit === "" ? 1 : unit.toLowerCase() === "k" ? 1024 : 1024 * 1024);
  return scaled <= 0xffffffff ? scaled : undefined;
}
