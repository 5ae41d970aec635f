import { describe, expect, test } from "vitest";
import { translate } from "../../compiler/compile.js";
import { CParser } from "../../compiler/parse/parser.js";
import { type Diagnostic, InputError, Reporter } from "../../formats/source/index.js";

/** Each message as `line:column severity: text`. */
function messages(text: string): string[] {
  const reporter = new Reporter();
  let diagnostics: readonly Diagnostic[] = reporter.diagnostics;
  try {
    translate({ name: "t.c", text }, {}, reporter);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    diagnostics = error.diagnostics;
  }
  return diagnostics.map(({ at, severity, message }) => {
    return `${typeof at === "string" ? at : `${at.line}:${at.column}`} ${severity}: ${message}`;
  });
}

/** A program, then every message that it should give. */
function table(rows: string[][]): void {
  test.each(rows)("%j", (program, ...expected) => expect(messages(program)).toEqual(expected));
}

test("the grammar passes Chevrotain's validations", () => {
  expect(() => new CParser(true)).not.toThrow();
});

describe("syntax errors", () =>
  table([
    [
      "int f(void) { int x = 1\n return x }",
      "1:24 error: expected ';' before 'return'",
      "2:11 error: expected ';' before '}'",
    ],
    [
      "int f(void) { return (1 + ; }\nint g(void) { g(1 2); }",
      "1:27 error: expected an expression before ';'",
      "2:19 error: expected ')' before '2'",
    ],
    ["int f(void) { return 0;", "1:24 error: expected '}' at the end of the file"],
    ["int f(void) { } }", "1:17 error: expected a declaration before '}'"],
    [
      "void f(void) { if (1) {\n}\nvoid g(void) { }",
      "3:6 error: a function cannot be defined inside another; is a '}' missing above?",
    ],
    ["void f(void) { for (int i = 0, i < 3; i++) {} else {} }", "1:34 error: expected ';' before '<'"],
    [
      "int a[2] = {1 2}; enum { A B };",
      "1:15 error: expected ',' or '}' before '2'",
      "1:28 error: expected ',' or '}' before 'B'",
    ],
    [
      "struct s { int a; }\nint f(void);",
      "2:1 error: two types in one declaration; is the ';' after the struct missing?",
    ],
    [
      "typedef int lock_t; void f(void) { lokc_t *l; lokc_t m; }",
      "1:36 error: unknown type name 'lokc_t'; did you mean 'lock_t'?",
    ],
    ["bool b;", "1:1 error: unknown type name 'bool'; it is declared in <stdbool.h>"],
    ["int\u00a0x;", "1:4 error: C does not allow a no-break space (U+00A0); type an ordinary space instead"],
    ['char *s = "abc;', '1:11 error: missing closing " on this line'],
  ]));

describe("errors of meaning", () =>
  table([
    ["int count; int f(void) { cuont++; return cuont; }", "1:26 error: 'cuont' is not declared; did you mean 'count'?"],
    [
      "struct p { int pid; } *p, s; void f(void) { p.pid; s->pid; p->pdi; }",
      "1:46 error: 'struct p *' is a pointer; did you mean '->'?",
      "1:53 error: 'struct p' is not a pointer; did you mean '.'?",
      "1:63 error: 'struct p' has no member 'pdi'; did you mean 'pid'?",
    ],
    [
      "struct p *p; int f(void) { return p->x; }",
      "1:38 error: cannot find the member 'x' in the incomplete type 'struct p'; is the header that defines it included?",
    ],
    [
      "struct l { int x; } a; void g(struct l *); void f(void) { g(a); }",
      "1:61 error: argument 1 of 'g' needs 'struct l *' but gets 'struct l'; is a '&' missing?",
    ],
    [
      "void g(int); void f(void) { g(); }",
      "1:29 error: 'g' takes 1 argument but is given 0",
      "1:6 note: it was declared here",
    ],
    [
      "int x; char x;",
      "1:13 error: conflicting types: 'x' is 'char' here, but was declared before as 'int'",
      "1:5 note: it was declared here",
    ],
    ["int x = 1; int x = 2;", "1:16 error: 'x' is already defined", "1:5 note: it was declared here"],
    ["void f(int a) { int a; }", "1:21 error: 'a' is already declared", "1:12 note: it was declared here"],
    [
      "const int c; int a[2]; void f(void) { c = 2; a = 0; }",
      "1:41 error: 'c' is 'const', so it cannot be changed",
      "1:48 error: an array cannot be assigned to; copy its elements instead",
    ],
    ["void f(int a) { switch (a) { case 0 ... 2: case 1:; } }", "1:44 error: this 'switch' already has a case for 1"],
    [
      "void f(void) { break; goto don; done:; }",
      "1:16 error: 'break' is outside any loop or 'switch'",
      "1:28 error: there is no label 'don'; did you mean 'done'?",
    ],
    [
      "void f(int n) { goto in; int a[n]; in: *a = 0; }",
      "1:17 error: this jumps into the scope of the variable-length array 'a'",
    ],
    [
      "int n; int a[n]; int b = n; int c = sizeof a;",
      "1:14 error: outside a function, an array's length must be a constant",
      "1:26 error: a static or global variable must be initialised with a constant",
    ],
    ['_Static_assert(sizeof(int) == 2, "too wide");', "1:1 error: static assertion failed: too wide"],
    ["unsigned signed x;", "1:1 error: 'unsigned signed' is not a type"],
    [
      "struct s { int b : 33; int c, c; };",
      "1:20 error: this bit-field's width must be from 1 to 32",
      "1:31 error: there is already a member named 'c'",
    ],
    ["int a[2] = {[2] = 1};", "1:13 error: this index is outside 'int [2]'"],
    [
      "int f(int x) { return x * 1.5 + 0.5; }",
      "1:31 error: floating point is not supported: xv6 does not save the FPU's registers; use integers",
    ],
    ["__thread int x;", "1:1 error: thread-local variables are not supported: xv6 has no thread-local storage"],
  ]));

describe("warnings", () =>
  table([
    [
      "void sleep(int); void f(void) { slepe(1); slepe(2); }",
      "1:33 warning: implicit declaration of function 'slepe'; did you mean 'sleep'?",
    ],
    ["int f(int x) { if (x) return 1; }", "1:33 warning: 'f' returns 'int', but can reach its end without a 'return'"],
    ["int g(void); int f(void) { g(); }", "1:33 warning: 'f' returns 'int', but can reach its end without a 'return'"],
    ["int f(void) { return; }", "1:15 warning: 'f' returns 'int', but this 'return' has no value"],
    [
      "int *f(int *p) { return *p; }",
      "1:25 warning: an integer becomes a pointer without a cast: this 'return' needs 'int *' but gets 'int'",
    ],
    [
      "int i; void f(void) { i = &i; }",
      "1:27 warning: a pointer becomes an integer without a cast: this assignment needs 'int' but gets 'int *'",
    ],
    [
      "void t(void (*)(void *)), w(int); void f(void) { t(w); }",
      "1:52 warning: incompatible pointer types: argument 1 of 't' needs 'void (*)(void *)' but gets 'void (*)(int)'",
    ],
    [
      "char *f(const char *s) { return s; }",
      "1:33 warning: 'const' is discarded: this 'return' needs 'char *' but gets 'const char *'",
    ],
    [
      'int f(char *s) { return s == "x" || s == 1; }',
      "1:27 warning: '==' compares the addresses of strings, not their text; use strcmp",
      "1:39 warning: comparison of a pointer with an integer: 'char *' and 'int'",
    ],
    [
      "void f(int a) { if (a = 1) f; }",
      "1:23 warning: this condition assigns; write '==' to compare, or add parentheses if it is meant",
      "1:28 warning: 'f' is not called; add '()'",
    ],
    [
      "void f(int a) { if (a); a == 2; }",
      "1:23 warning: this ';' is the whole body of the 'if'",
      "1:27 warning: the result of '==' is not used; did you mean '='?",
    ],
    [
      "int *f(void) { int a[2]; return &a[1]; }",
      "1:33 warning: this returns the address of 'a', which ends with the function",
    ],
    [
      "void g(int *); void f(void) { int *p, q; g(p); }",
      "1:44 warning: 'p' is used but is never given a value",
      "1:39 warning: the variable 'q' is never used",
    ],
    [
      "char c = 300; int a[1] = {1, 2, 3};",
      "1:10 warning: 300 does not fit in 'char', and becomes 44",
      "1:30 warning: too many initialisers for 'int [1]'",
    ],
    [
      "int f(int x) { return x / 0 + (x << 32); }",
      "1:25 warning: division by zero",
      "1:34 warning: cannot shift 'int' by 32 bits",
    ],
    [
      "int f(int a[9]) { return sizeof a; }",
      "1:26 warning: 'a' is a parameter, so this is the size of a pointer, not of the array",
    ],
    [
      "void f(struct q *p);",
      "1:15 warning: 'struct q' is first declared in a parameter list, and is unknown outside it; declare it earlier",
    ],
  ]));

describe("clean code gives no message", () =>
  table([
    ["void die(void) __attribute__((noreturn)); int f(int x) { if (x) return 1; die(); }"],
    [
      "int f(int x) { while (1) if (x++) return x; } int g(int x) { switch (x) { case 1: return 1; default: return 2; } }",
    ],
    ["int f(int x) { again: if (x--) goto again; else return 0; } int main(void) {}"],
    ["void f(int a) { while ((a = a / 2)) {} int b; (void)b; int *p; a = sizeof *p; }"],
    ["#define TRACE(x)\nvoid f(int a) { if (a) TRACE(a); }"],
    ['void g(int *); int f(void) { int x, y; g(&x); asm("" : "=r"(y)); return x + y; }'],
    ["unsigned char a = -1, b = ~0x80, c = 0xff; unsigned short d = ~0U; char *p = 0, *q = (void *)0; _Bool e = &a;"],
    ["long long f(long x) { return sizeof x > 4 ? x << 32 : x; }"],
    ["void g(const char *, void *, const int (*)[2]); void f(unsigned char *s, int m[][2]) { g(s, f, m); }"],
    ["double scale(double); static inline float half(float x) { return x / 2; } struct { float f; } s;"],
  ]));

describe("limits", () => {
  const nested = (open: string, middle: string, close: string, n: number) => open.repeat(n) + middle + close.repeat(n);
  const shapes: [string, (n: number) => string][] = [
    ["parentheses", (n) => `int x = ${nested("(", "1", ")", n)};`],
    ["casts", (n) => `int x = ${nested("(int)", "1", "", n)};`],
    ["blocks", (n) => `void f(void) ${nested("{", "", "}", n)}`],
    ["calls", (n) => `int f(int x) { return ${nested("f(", "x", ")", n)}; }`],
    ["declarators", (n) => `int ${nested("(*", "p", ")", n)};`],
    ["initialisers", (n) => `int x = ${nested("{", "1", "}", n)};`],
    ["structs", (n) => nested("struct {", "int x;", "} x;", n)],
    ["conditionals", (n) => `int f(int x) { return ${nested("x ? 1 : ", "0", "", n)}; }`],
  ];

  test.each(shapes)("%s nest as deeply as C11 asks, and are refused far beyond", (_, program) => {
    expect(messages(program(127))).toEqual([]);
    expect(messages(program(5000))).toEqual([
      expect.stringMatching(/error: this is nested more than 200 levels deep$/),
    ]);
  });

  test("a chain of operators has a limit", () => {
    const sum = (n: number) => `int f(int x) { return x${" + x".repeat(n)}; }`;
    expect(messages(sum(990))).toEqual([]);
    expect(messages(sum(5000))).toEqual([expect.stringContaining("is more than 1000 operators deep")]);
  });

  test("chains of else-if and of labels do not count as nesting", () => {
    const each = (piece: (i: number) => string) => Array.from({ length: 3000 }, (_, i) => piece(i)).join(" ");
    const arms = each((i) => `if (x == ${i}) x++; else`);
    expect(messages(`void f(int x) { ${arms} switch (x) { ${each((i) => `case ${i}:`)} ; } }`)).toEqual([]);
  });

  test("a type nested through typedefs is refused without a crash", () => {
    const typedefs = Array.from({ length: 30_000 }, (_, i) => `typedef t${i} *t${i + 1};`).join("\n");
    expect(messages(`typedef int t0; ${typedefs} t30000 x;`)).toEqual([
      "t.c error: types or expressions in this file are nested too deeply",
    ]);
  });

  test("an initialiser cannot exhaust memory", () => {
    expect(messages("char a[] = {[0 ... 1 << 30] = 1};")).toEqual([
      expect.stringContaining("can set at most 2097152 elements"),
    ]);
    expect(messages("char a[] = {[1 << 30] = 1};")).toEqual([expect.stringContaining("can have at most 64 MiB")]);
  });
});
