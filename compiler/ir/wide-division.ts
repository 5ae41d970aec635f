// 64-bit division, as local functions added to each module that needs them: xv6 links with no run-time library.

import { FunctionBuilder } from "./builder.js";
import { isWide, lowWord, type Value, type Wide, wide } from "./wide.js";

type Division = "sdiv" | "udiv" | "srem" | "urem";

/** The name of the function that computes `op`, defined on first use. */
export function divisionHelper(caller: FunctionBuilder, op: Division): string {
  const name = `__${op}64.local`;
  if (caller.module.functions.some((fn) => fn.name === name)) return name;
  const b = new FunctionBuilder(caller.module, name, { binding: "local", at: caller.at, inline: "never" });
  const x = b.load(b.address(b.parameter(8)), 8) as Wide;
  const y = b.load(b.address(b.parameter(8)), 8) as Wide;
  if (op === "udiv") unsignedQuotient(b, x, y);
  else if (op === "sdiv") {
    const quotient = b.binary("udiv", negateIf(b, x, x), negateIf(b, y, y));
    b.return(negateIf(b, quotient, b.binary("xor", x, y)));
  } else b.return(b.binary("sub", x, b.binary("mul", b.binary(op === "urem" ? "udiv" : "sdiv", x, y), y)));
  b.finish();
  return name;
}

/** The value, negated if `sign` is negative. */
function negateIf(b: FunctionBuilder, value: Value, sign: Value): Value {
  const mask = b.binary("sar", sign, b.constant(63));
  return b.binary("sub", b.binary("xor", value, mask), mask);
}

function unsignedQuotient(b: FunctionBuilder, x: Wide, y: Wide): void {
  const zero = b.constant(0);
  const [short, long] = [b.newBlock(), b.newBlock()];
  b.branch(y.high, long, short);

  b.place(short);
  const low = divideByWord(b, wide(x.low, b.word("urem", x.high, y.low)), y.low);
  b.return(wide(lowWord(low), b.word("udiv", x.high, y.low)));

  // Dividing by the divisor's leading 32 bits gives the quotient or one more. Step back, and then correct upwards.
  b.place(long);
  const top = b.word("bsr", y.high);
  const leading = b.word("shld", y.high, y.low, b.word("xor", top, b.constant(31)));
  const estimate = b.word("shr", lowWord(divideByWord(b, b.binary("shr", x, b.constant(1)), leading)), top);
  const under = wide(b.word("sub", estimate, b.isTrue(estimate)), zero);
  const remainder = b.binary("sub", x, b.binary("mul", under, y));
  b.return(wide(b.word("add", under.low, b.compare("geu", remainder, y)), zero));
}

/** The processor's own division of 64 bits by 32, whose quotient must fit a word. */
function divideByWord(b: FunctionBuilder, dividend: Value, divisor: Value): Value {
  const pair = b.address(b.slot(8, 4));
  b.store(pair, dividend, isWide(dividend) ? 8 : 4);
  b.asm({
    template: "divl %1",
    outputs: [{ constraint: "+A", size: 8, address: pair }],
    inputs: [{ constraint: "r", size: 4, value: divisor }],
    clobbers: [],
  });
  return b.load(pair, 4);
}
