// The constant expression of `#if` (C11 6.10.1), computed in 64 bits.

import { type Environment, Expander, streamOf } from "./expander.js";
import { hasAttribute, hasBuiltin } from "./extensions.js";
import { characterLiteral, integerLiteral } from "./literals.js";
import { describeToken, type PpToken } from "./token.js";

interface Value {
  readonly bits: bigint;
  readonly unsigned: boolean;
}

/** Binary operators from the loosest to the tightest. */
const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.split(" ").map((text) => [text, rank] as const)));

const wrap = (bits: bigint, unsigned: boolean): Value => ({
  bits: unsigned ? BigInt.asUintN(64, bits) : BigInt.asIntN(64, bits),
  unsigned,
});
const truth = (holds: boolean): Value => ({ bits: holds ? 1n : 0n, unsigned: false });

const FEATURE_TESTS = new Map([
  ["__has_builtin", hasBuiltin],
  ["__has_attribute", hasAttribute],
]);
const INCLUDE_TEST = /^__has_include(?:_next)?$/;

/** The `__has_` operators count as macros, so that a program can ask whether it may use them. */
export function isDefined(name: string, env: Environment): boolean {
  return env.macros.has(name) || FEATURE_TESTS.has(name) || INCLUDE_TEST.test(name);
}

/** `hasInclude` answers `__has_include` and `__has_include_next` for the tokens between the parentheses. */
export function evaluateCondition(
  directive: PpToken,
  tokens: readonly PpToken[],
  env: Environment,
  hasInclude: (operand: readonly PpToken[], next: boolean) => boolean,
): boolean {
  const input = new Expander(streamOf(tokens), env);
  let ahead = input.next();
  const refuse = (expected: string, found = ahead): never =>
    found === undefined
      ? env.reporter.fatal(tokens.at(-1) ?? directive, `expected ${expected} at the end of #${directive.text}`)
      : env.reporter.fatal(found, `expected ${expected} in #${directive.text}, before ${describeToken(found)}`);
  const accept = (text: string): boolean => {
    if (ahead?.text !== text) return false;
    ahead = input.next();
    return true;
  };
  const nested = (parse: () => Value): Value => env.budget.nested(directive, "this condition is", parse);

  // conditional = binary [ "?" conditional ":" conditional ]
  // `live` is false in an operand that C does not evaluate, where dividing by zero is no error.
  function conditional(live: boolean): Value {
    const test = binary(0, live);
    if (!accept("?")) return test;
    const yes = nested(() => conditional(live && test.bits !== 0n));
    if (!accept(":")) refuse("':'");
    const no = nested(() => conditional(live && test.bits === 0n));
    return wrap((test.bits !== 0n ? yes : no).bits, yes.unsigned || no.unsigned);
  }

  // binary = unary { operator unary }
  function binary(lowest: number, live: boolean): Value {
    let left = unary(live);
    while (ahead !== undefined) {
      const operator = ahead;
      const rank = PRECEDENCE.get(operator.text) ?? -1;
      if (rank < lowest) break;
      accept(operator.text);
      const decided = operator.text === (left.bits === 0n ? "&&" : "||");
      const right = binary(rank + 1, live && !decided);
      if (right.bits !== 0n || !"/%".includes(operator.text)) left = apply(operator.text, left, right);
      else if (live) env.reporter.error(operator, `division by zero in #${directive.text}`);
    }
    return left;
  }

  // unary = ( "+" | "-" | "~" | "!" ) unary | "(" conditional ")" | primary
  function unary(live: boolean): Value {
    if (accept("(")) {
      const inner = nested(() => conditional(live));
      return accept(")") ? inner : refuse("')'");
    }
    const operator = ["+", "-", "~", "!"].find(accept);
    if (operator === undefined) {
      const value = primary();
      ahead = input.next();
      return value;
    }
    const { bits, unsigned } = nested(() => unary(live));
    if (operator === "!") return truth(bits === 0n);
    return wrap(operator === "-" ? -bits : operator === "~" ? ~bits : bits, unsigned);
  }

  // primary = number | character | "defined" identifier | ( "defined" | has-operator ) "(" ... ")" | identifier
  function primary(): Value {
    if (ahead?.kind === "number") {
      const { value, unsigned } = integerLiteral(ahead, env.reporter);
      return wrap(value, unsigned || value >= 1n << 63n);
    }
    if (ahead?.kind === "character") return wrap(BigInt(characterLiteral(ahead, env.reporter).value), false);
    if (ahead?.kind !== "identifier") return refuse("a value");
    const word = ahead.text;
    if (INCLUDE_TEST.test(word)) return truth(hasInclude(operand(), word.endsWith("_next")));
    const test = word === "defined" ? (name: string) => isDefined(name, env) : FEATURE_TESTS.get(word);
    if (test === undefined) return truth(false);
    const [name, extra] = operand();
    if (name?.kind !== "identifier" || extra !== undefined)
      refuse(word === "defined" ? "a macro's name" : "a name", extra ?? name);
    return truth(test(name.text));
  }

  /** One token, or all those in parentheses, unexpanded. */
  function operand(): PpToken[] {
    const first = input.nextUnexpanded();
    if (first?.text !== "(") return first === undefined ? [] : [first];
    const inside: PpToken[] = [];
    for (ahead = input.nextUnexpanded(); ahead?.text !== ")"; ahead = input.nextUnexpanded()) {
      inside.push(ahead ?? refuse("')'"));
    }
    return inside;
  }

  const result = conditional(true);
  if (ahead !== undefined) refuse("an operator");
  return result.bits !== 0n;
}

function apply(operator: string, left: Value, right: Value): Value {
  if (operator === "<<" || operator === ">>") {
    const count = operator === "<<" ? right.bits : -right.bits;
    return wrap(left.bits << (count > 64n ? 64n : count < -64n ? -64n : count), left.unsigned);
  }
  const unsigned = left.unsigned || right.unsigned;
  const result = OPERATIONS[operator](wrap(left.bits, unsigned).bits, wrap(right.bits, unsigned).bits);
  return typeof result === "boolean" ? truth(result) : wrap(result, unsigned);
}

const OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint | boolean> = {
  "||": (a, b) => a !== 0n || b !== 0n,
  "&&": (a, b) => a !== 0n && b !== 0n,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};
