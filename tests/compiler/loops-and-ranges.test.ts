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
