// What -O2 must achieve, measured in executed instructions, and what it must leave alone.

import { describe, expect, test } from "vitest";
import { compileToAssembly } from "../../compiler/index.js";
import { executeC, runC } from "../support/run-c.js";

const assembly = (text: string) => compileToAssembly({ name: "test.c", text }, { optimise: 2, debug: true }).text;

/** The instructions of the text, each with the source line that it is attributed to. */
function instructions(text: string): { code: string; line: number }[] {
  let line = 0;
  return assembly(text)
    .split("\n")
    .flatMap((row) => {
      line = Number(/^\s*\.loc\s+\d+ (\d+)/.exec(row)?.[1] ?? line);
      return /^\s+[a-z]/.test(row) ? [{ code: row.trim().replace(/\s+/g, " "), line }] : [];
    });
}

/** Executed instructions for each turn of a loop whose bound is the variable `n`. */
function costPerTurn(text: string): number {
  const [few, many] = [100, 200].map(
    (n) =>
      executeC(`int turns = ${n};\n${text.replace("BEGIN", "int n = turns, s = 0;")}`, { optimise: true }).instructions,
  );
  return (many - few) / 100;
}

describe("cost of a loop's turn", () => {
  test.each([
    ["a sum over an array", "int a[200]; int main(void) { BEGIN for (int i = 0; i < n; i++) s += a[i]; return s; }", 4],
    ["an invariant product", "int main(void) { BEGIN for (int i = 0; i < n; i++) s ^= (n * n + 7) / 3; return s; }", 4],
    [
      "a column of a matrix",
      "int m[200][25]; int main(void) { BEGIN for (int i = 0; i < n; i++) s += m[i][3]; return s; }",
      5,
    ],
    [
      "a small function",
      "static int twice(int x) { return x + x; } int main(void) { BEGIN for (int i = 0; i < n; i++) s = twice(s) ^ i; return s; }",
      5,
    ],
    [
      "an inlined truth value",
      "static int ok(int i, int n) { if (i >= n) return 0; return 1; } int main(void) { BEGIN while (ok(s, n)) s++; return s; }",
      4,
    ],
    [
      "a small struct",
      "struct p { int x, y; }; int main(void) { BEGIN struct p p = { 0, 0 }; while (p.x < n) { struct p q = p; p.y += q.x; p.x++; } return p.y; }",
      4,
    ],
    [
      "a test for oddness",
      "int a[200]; int main(void) { BEGIN for (int i = 0; i < n; i++) if (a[i] % 2) a[i] = 0; return s; }",
      5,
    ],
    [
      "two fields of one element",
      "struct { int x, y; } a[200]; int main(void) { BEGIN for (int i = 0; i < n; i++) { a[i].x = i; a[i].y = 1; s += a[i].x; } return s; }",
      6,
    ],
    [
      "tail recursion",
      "int sum(int n, int s) { return n ? sum(n - 1, s + n) : s; } int main(void) { BEGIN return sum(n, s); }",
      5,
    ],
  ])("%s", (_name, text, most) => {
    expect(costPerTurn(text)).toBeLessThanOrEqual(most);
  });
});

describe("threads see what the source says", () => {
  test.each(["int", "volatile int"])(
    "a shared %s is read and written by separate instructions on every turn",
    (type) => {
      const text = `${type} counter; int main(void) { for (int i = 0; i < 100; i++) counter++; return counter; }`;
      const code = instructions(text).map((it) => it.code);
      const loop = code.slice(
        0,
        code.findIndex((it) => it.startsWith("j")),
      );
      expect(loop.filter((it) => it.includes("counter"))).toEqual([
        expect.stringMatching(/^movl counter, /),
        expect.stringMatching(/^movl %\w+, counter$/),
      ]);
      expect(executeC(text, { optimise: true }).instructions).toBeGreaterThan(500);
    },
  );

  test("a spin loop on a plain variable reads it each turn", () => {
    expect(assembly("int flag; void wait(void) { while (!flag); }").replace(/^\s*\.loc.*\n|^\.Lm.*\n/gm, "")).toMatch(
      /^(\.L\w+):\n\s*cmpl\s+\$0, flag\n\s*je\s+\1$/m,
    );
  });

  test("a conditional store stays conditional", () => {
    const code = instructions("int g; void f(int c) { if (c) g = 1; }").map((it) => it.code);
    expect(code.findIndex((it) => it.startsWith("j"))).toBeGreaterThan(0);
    expect(code.findIndex((it) => it.startsWith("j"))).toBeLessThan(code.indexOf("movl $1, g"));
  });

  test("a store before a barrier or a volatile access is kept though overwritten", () => {
    for (const between of ['asm volatile("" ::: "memory");', "__sync_synchronize();", "v = 1;"]) {
      const code = instructions(`int g; volatile int v; void f(void) { g = 1; ${between} g = 2; }`).map(
        (it) => it.code,
      );
      expect(code).toContain("movl $1, g");
    }
  });

  test("an empty loop does not end", () => {
    expect(() =>
      runC("int main(void) { for (unsigned i = 1; i; i += 2); return 0; }", { optimise: true, limit: 1000 }),
    ).toThrow("limit");
  });

  test("each access keeps its own line, through inlining too", () => {
    const code = instructions(
      "int a, b, c;\nstatic int get(void) { return a; }\nvoid f(void) {\nint x = get();\nint y = b;\nc = x + y;\n}",
    );
    expect(["a", "b", "c"].map((name) => code.find((it) => new RegExp(` ${name}(,|$)`).test(it.code))?.line)).toEqual([
      2, 5, 6,
    ]);
  });
});

describe("nothing is assumed about undefined behaviour", () => {
  test.each([
    ["signed overflow wraps", "volatile int v = 0x7fffffff; int main(void) { int x = v; return x + 1 > x; }", 0],
    [
      "pointers of different types alias",
      "int g; short *volatile p = (short *)&g; int main(void) { short *s = p; g = 1; *s = 2; return g; }",
      2,
    ],
    [
      "address 0 is memory",
      "int main(void) { *(int *)0 = 6; int *volatile p = 0; int *q = p, x = *q; return q ? -1 : x; }",
      6,
    ],
    [
      "a union's bytes overlap its word",
      "int main(void) { union { int i; unsigned char c[4]; short h[2]; } u; u.i = 0x11223344; u.c[2] = 0xff; return u.h[1] + u.c[0]; }",
      0x11ff + 0x44,
    ],
    [
      "a guarded division is not hoisted",
      "volatile int v; int main(void) { int d = v, s = 0; for (int i = 0; i < 9; i++) if (d) s += 100 / d; return s; }",
      0,
    ],
    [
      "a store that may be read is kept",
      "int g, *volatile p = &g; int main(void) { int *q = p; g = 1; int x = *q; g = 2; return x; }",
      1,
    ],
  ])("%s", (_name, text, value) => {
    expect(runC(text)).toBe(value);
  });
});

describe("what is dropped and what is not", () => {
  test("unused static definitions go, also when a mnemonic is spelt like one", () => {
    const text = assembly(
      'static int table[9] = { 1 }; static int stosb(void) { return table[1]; } void f(void) { asm("cld; rep stosb"); }',
    );
    expect(text).not.toMatch(/^(table|stosb):/m);
  });

  test("a weak function is not inlined", () => {
    expect(assembly("__attribute__((weak)) int f(void) { return 1; } int g(void) { return f(); }")).toMatch(
      /call\s+f$/m,
    );
  });

  test("a function with a large array keeps its own frame", () => {
    expect(
      assembly("void use(char *); static void big(void) { char a[512]; use(a); } void f(void) { big(); }"),
    ).toMatch(/call\s+big$/m);
  });
});
