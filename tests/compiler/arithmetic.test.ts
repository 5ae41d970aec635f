// Generated arithmetic against BigInt: each operation on awkward values, both folded and computed at run time.

import { expect, test } from "vitest";
import { runC } from "../support/run-c.js";

const VALUES = [
  0n,
  1n,
  -1n,
  2n,
  7n,
  -10n,
  255n,
  0x7fffffffn,
  0x80000000n,
  0xffffffffn,
  0x100000000n,
  0x1fffffffdn,
  -0x123456789abcn,
  0x7fffffffffffffffn,
  -0x8000000000000000n,
  0xdeadbeefcafef00dn,
];

const TYPES = [
  { name: "int", bits: 32, signed: true },
  { name: "unsigned", bits: 32, signed: false },
  { name: "long long", bits: 64, signed: true },
  { name: "unsigned long long", bits: 64, signed: false },
];

const OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint | boolean> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
};

const literal = (value: bigint) => `(T)${BigInt.asUintN(64, value)}ull`;

for (const { name, bits, signed } of TYPES) {
  const wrap = (value: bigint) => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
  const values = [...new Set(VALUES.map(wrap))];

  /** A program that returns 0, or the number of the first right operand that gives a wrong result. */
  const program = (operator: string, rights: bigint[], lefts = values) => {
    const rows = rights.map((right) => lefts.map((left) => literal(BigInt(OPERATIONS[operator](left, right)))));
    const checks = rights.map(
      (right, row) => `
      right = ${literal(right)};
      if ((left[i] ${operator} ${literal(right)}) != want[${row}][i] || (left[i] ${operator} right) != want[${row}][i]) return ${row + 1};`,
    );
    return `typedef ${name} T;
      T left[] = { ${lefts.map(literal)} }, want[][${lefts.length}] = { ${rows.map((row) => `{ ${row} }`)} };
      volatile T right;
      int main(void) { for (int i = 0; i < ${lefts.length}; i++) { ${checks.join("")} } return 0; }`;
  };

  test.each(Object.keys(OPERATIONS))(`${name} %s agrees with BigInt`, (operator) => {
    let rights = values;
    if (operator === "<<" || operator === ">>")
      rights = [0n, 1n, 5n, 31n, 32n, 33n, 63n].filter((count) => count < bits);
    if (operator === "/" || operator === "%") rights = values.filter((value) => value !== 0n && value !== -1n);
    expect(runC(program(operator, rights))).toBe(0);
  });

  if (bits === 32) {
    test.each(["/", "%"])(`${name} %s by a constant is exact around multiples and at the limits`, (operator) => {
      const divisors = [
        3n,
        5n,
        6n,
        7n,
        8n,
        10n,
        14n,
        19n,
        100n,
        641n,
        4093n,
        20000n,
        0x40000000n,
        0x40000001n,
        0x7ffffffen,
        -7n,
      ].map(wrap);
      const near = divisors.flatMap((d) =>
        [0x7fffffffn, 0xffffffffn].flatMap((top) => [(top / d) * d - 1n, (top / d) * d]),
      );
      expect(runC(program(operator, divisors, [...values, ...near.map(wrap)]))).toBe(0);
    });
  }
}

test.each([
  ["__builtin_clz(w)", 8],
  ["__builtin_ctz(w)", 4],
  ["__builtin_popcount(w)", 9],
  ["__builtin_parity(w)", 1],
  ["__builtin_ffs(w)", 5],
  ["__builtin_ffs(w - w)", 0],
  ["__builtin_bswap32(w)", 0x300ef000],
  ["__builtin_clzll(q)", 23],
  ["__builtin_ctzll(q)", 33],
  ["__builtin_clzll(w)", 40],
  ["__builtin_popcountll(~q)", 62],
  ["__builtin_bswap64(q)", 0x02010000],
  ["w << 12 | w >> 20", 0x00e3000f],
])("%s is %i", (expression, value) => {
  expect(
    runC(
      `volatile unsigned w = 0xf00e30; volatile unsigned long long q = 0x10200000000; int main(void) { return ${expression}; }`,
    ),
  ).toBe(value);
});
