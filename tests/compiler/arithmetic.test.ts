// Generated arithmetic against BigInt: each operation on awkward values, with constant and variable operands.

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

const literal = (value: bigint) => `${BigInt.asUintN(64, value)}u`;

interface Case {
  operator: string;
  right: bigint;
}

for (const { name, bits, signed } of TYPES) {
  const wrap = (value: bigint) => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
  const values = [...new Set(VALUES.map(wrap))];
  const hash = (results: bigint[]) => results.reduce((sum, result) => wrap(sum * 1000003n + result), 0n);

  /** Applies each case to every left operand, with the right one a constant and then a variable. Gives the first that is wrong. */
  function firstWrong(cases: Case[], lefts = values): Case | undefined {
    const operators = [...new Set(cases.map(({ operator }) => operator))];
    const wanted = cases.map(({ operator, right }) =>
      literal(hash(lefts.map((left) => wrap(BigInt(OPERATIONS[operator](left, right)))))),
    );
    return cases[
      runC(`typedef ${name} T;
        T left[] = { ${lefts.map(literal)} }, right[] = { ${cases.map(({ right }) => literal(right))} }, want[] = { ${wanted} };
        ${operators.map((operator, i) => `T variable${i}(T a, T b) { return a ${operator} b; }`).join("\n")}
        T (*variable[])(T, T) = { ${cases.map(({ operator }) => `variable${operators.indexOf(operator)}`)} };
        T constant(int which, T a) { switch (which) {
          ${cases.map(({ operator, right }, i) => `case ${i}: return a ${operator} (T)${literal(right)};`).join("\n")} } return 0; }
        int main(void) {
          for (int which = 0; which < ${cases.length}; which++) {
            T first = 0, second = 0;
            for (int i = 0; i < ${lefts.length}; i++) {
              first = first * 1000003 + constant(which, left[i]);
              second = second * 1000003 + variable[which](left[i], right[which]);
            }
            if (first != want[which] || second != want[which]) return which;
          }
          return -1;
        }`)
    ];
  }

  test(`every operator on ${name} agrees with BigInt`, () => {
    const rightsFor = (operator: string) => {
      if (operator === "<<" || operator === ">>")
        return [0n, 1n, 5n, 31n, 32n, 33n, 63n].filter((count) => count < bits);
      return operator === "/" || operator === "%" ? values.filter((value) => value !== 0n && value !== -1n) : values;
    };
    expect(
      firstWrong(
        Object.keys(OPERATIONS).flatMap((operator) => rightsFor(operator).map((right) => ({ operator, right }))),
      ),
    ).toBeUndefined();
  });

  if (bits === 32) {
    test(`division of ${name} by a constant is exact around the greatest multiples`, () => {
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
      const cases = divisors.flatMap((right) => ["/", "%"].map((operator) => ({ operator, right })));
      expect(firstWrong(cases, [...values, ...near.map(wrap)])).toBeUndefined();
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
