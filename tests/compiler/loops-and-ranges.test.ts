// Unrolling, what tests tell about signs, and sums in recursion.

import { describe, expect, test } from "vitest";
import { compileToAssembly } from "../../compiler/index.js";
import { randomLoops } from "../support/random-loops.js";
import { executeC, runC } from "../support/run-c.js";

const assembly = (text: string) => compileToAssembly({ name: "test.c", text }, { optimise: 2 }).text;
const count = (text: string, pattern: RegExp) => assembly(text).match(pattern)?.length ?? 0;

const SEEDS = Number(process.env.LOOP_SEEDS ?? 12);
test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  "random loops give JavaScript's result, seed %i",
  (seed) => {
    const { text, expected } = randomLoops(seed);
    expect(runC(text, { optimise: true, engine: "jit" })).toBe(expected);
  },
);

describe("unrolling", () => {
  const nest = (inner: string) => `int a[99], s; void g(void); volatile int v;
    void f(int n) { for (int i = 0; i < n; i++) ${inner} }`;
  const jumps = /\bj\w+\s/g;

  test("a three by three neighbourhood needs no more jumps than a single cell", () => {
    const inner =
      "{ int t = 0; for (int y = -1; y <= 1; y++) for (int x = -1; x <= 1; x++) t += a[i + 9 * y + x]; s = t; }";
    expect(count(nest(inner), jumps)).toBe(count(nest("s = a[i];"), jumps));
  });

  test.each(["g();", "v++;", ";"])("a loop over '%s' stays a loop", (body) => {
    expect(count(nest(`for (int j = 0; j < 3; j++) ${body}`), jumps)).toBeGreaterThan(count(nest(body), jumps));
  });

  test("a cycle with two entries inside the loop is copied correctly or not at all", () => {
    const text = `int n = 2; int main(void) { int s = 0;
      for (int i = 0; i < n; i++) for (int j = 0; j < 2; j++) { int k = 0; if (i) goto b; a: k++; b: k += 2; if (k < 5) goto a; s = s * 10 + k; }
      return s; }`;
    expect(runC(text)).toBe(6655);
  });
});

describe("signed division", () => {
  test.each([
    ["a counter from zero", "int f(int n) { int s = 0; for (int i = 0; i < n; i++) s += i / 4; return s; }"],
    ["a value tested to be positive", "int f(int n) { return n > 0 ? n % 8 : 0; }"],
    ["a value tested to be even", "int f(int n) { return n % 2 ? 0 : n / 2; }"],
  ])("of %s needs no rounding", (_name, text) => {
    expect(assembly(text)).not.toMatch(/\$31|idiv/);
  });

  test("by four of a value only known to be even still rounds towards zero", () => {
    expect(runC("int n = -6; int main(void) { int m = n; return m % 2 ? 0 : m / 4; }")).toBe(-1);
  });

  test("of a counter that wraps still rounds towards zero", () => {
    const text = `int n = 0x7fffffff; int main(void) { int s = 0, left = 3;
      for (int i = 0x7fffffff; i <= n; i++) { s = s * 10 + i % 4; if (--left == 0) break; } return s; }`;
    expect(runC(text)).toBe(3 * 100 + 0 * 10 - 3);
  });

  test("a product with a widened counter has the right high word on both sides of zero", () => {
    const text = `int n = 3; int main(void) { long long s = 0;
      for (int i = 0; i < n; i++) s += 5000000000LL * i;
      for (int i = -2; i < n - 3; i++) s += 1000000000LL * i; return s / 1000000000; }`;
    expect(runC(text)).toBe(12);
  });
});

describe("recursion", () => {
  test("a sum of two calls takes fewer instructions than one frame for each call would", () => {
    const text =
      "int n = 20; int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } int main(void) { return fib(n); }";
    const { value, instructions } = executeC(text, { optimise: true });
    const calls = 21891;
    expect(value).toBe(6765);
    expect(instructions).toBeLessThan(9 * calls);
  });

  test("a single call with a sum keeps its frames", () => {
    expect(assembly("int depth(int n) { return n ? 1 + depth(n - 1) : 0; }")).toMatch(/call\s+depth/);
  });
});

describe("tests of one value", () => {
  test("against both ends of a range are one comparison", () => {
    expect(count("void g(void); void f(int c) { if (c >= '0' && c <= '9') g(); }", /\bcmp/g)).toBe(1);
  });

  const operators = { "<": (a, b) => a < b, ">=": (a, b) => a >= b, ">": (a, b) => a > b, "!=": (a, b) => a !== b };
  const edges = [0, 1, 9, 0x7fffffff, 0x80000000, 0xffffffff];
  const tests = Object.entries(operators).flatMap(([text, holds]) =>
    [0, 9, 0x80000000, 0xffffffff].flatMap((bound) => [
      { text: `x ${text} ${bound}u`, holds: (x) => holds(x, bound) },
      { text: `(int)x ${text} (int)${bound}u`, holds: (x) => holds(x | 0, bound | 0) },
    ]),
  );
  test.each(["&&", "||"])("joined by %s agree with JavaScript at every edge", (joint) => {
    const pairs = tests.flatMap((a, i) => tests.filter((_, j) => (i + j) % 3 === 0).map((b) => [a, b]));
    const body = pairs.map(([a, b], n) => `if (${a.text} ${joint} ${b.text}) note(${n});`).join("\n");
    const text = `unsigned sum, edges[] = { ${edges.map((x) => `${x}u`)} };
      __attribute__((noinline)) void note(int n) { sum = sum * 31 + n; }
      ${body.replace(/^.*$/gm, (line, at) => `__attribute__((noinline)) void f${at}(unsigned x) { ${line} }`)}
      int main(void) { for (int i = 0; i < ${edges.length}; i++) {
        ${body.replace(/^.*$/gm, (_line, at) => `f${at}(edges[i]);`)} } return sum; }`;
    let sum = 0;
    for (const x of edges)
      for (const [n, [a, b]] of pairs.entries())
        if (joint === "&&" ? a.holds(x) && b.holds(x) : a.holds(x) || b.holds(x)) sum = (Math.imul(sum, 31) + n) | 0;
    expect(runC(text, { optimise: true })).toBe(sum);
  });
});

describe("a loop that copies bytes", () => {
  const program = (loop: string, n: number) => `char a[] = "123456789";
    __attribute__((noinline)) int copy(char *d, char *s, int n) { ${loop} return 0; }
    int main(void) { int r = copy(a + 2, a, ${n});
      for (int i = 0; i < 8; i++) r = r * 10 + a[i] - '0';
      return r; }`;

  test.each([
    ["while (n-- > 0) *d++ = *s++;", 5, 12121218],
    ["while (n-- > 0) *d++ = *s++;", -3, 12345678],
    ["if (s > d && n > 1) *d = 0; else while (n-- > 0) *d++ = *s++;", 2, 12125678],
    ["while (n--) *d++ = *s++;", 1, 12145678],
    ["for (int i = 0; i < n; i++) d[i] = s[i + 3];", 3, 12456678],
    ["int i = 0; do d[i] = s[i]; while (++i < n);", -7, 12145678],
    ["for (char *end = s + n; s != end; ) *d++ = *s++;", 2, 12125678],
  ])("'%s' with %i is one instruction, which copies an overlap as the loop does", (loop, n, expected) => {
    expect(assembly(program(loop, n))).toMatch(/rep\s+movsb/);
    expect(runC(program(loop, n))).toBe(expected);
  });

  test.each([
    ["while (n-- > 0) *(volatile char *)d++ = *s++;", 12125678],
    ["while (n-- > 0) d[n] = s[n];", 12125678],
    ["while (n-- > 0) *d++ = *s++; if (*d) return *s - '0';", 112125678],
  ])("'%s' stays a loop", (loop, expected) => {
    expect(assembly(program(loop, 2))).not.toMatch(/movsb\b/);
    expect(runC(program(loop, 2))).toBe(expected);
  });
});
