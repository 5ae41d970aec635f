// Inputs that are past each limit of docs/limits.md, and inputs of one shape at any size.

export const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");

/** A limit, the name of a file, its text, and a part of the message that refuses it. */
export type Oversized = [limit: string, name: string, text: () => string, message: string];

/** Those that are refused before any real work is done. */
export const QUICKLY_REFUSED: Oversized[] = [
  ["file size", "a.c", () => " ".repeat(2 ** 24 + 1), "may be at most 16777216"],
  ["include depth", "a.c", () => '#include "a.c"\n', "nested more than 200 deep"],
  ["macro call nesting", "a.c", () => `#define f(x) x\n${"f(".repeat(300)}1${")".repeat(300)}`, "more than 256 deep"],
  ["#if nesting", "a.c", () => `#if ${"(".repeat(10_000)}\n#endif`, "more than 256 deep"],
  ["bracket nesting", "a.c", () => `int x = ${"(".repeat(10_000)}1;`, "200"],
  ["block nesting", "a.c", () => `void f(void) ${"{".repeat(10_000)}`, "200"],
  ["expression depth", "a.c", () => `int f(int x) { return x${"+x".repeat(5000)}; }`, "1000"],
  ["object size", "a.c", () => "char a[1 << 30][4];", "too large"],
  ["initialised bytes", "a.c", () => "char a[1 << 28] = { [1 << 27] = 1 };", "initialised"],
  ["assembly nesting", "a.s", () => ".macro m\nm\n.endm\nm\n", "more than 100 deep"],
  ["assembly expression", "a.s", () => `.long ${"(".repeat(10_000)}1`, "200"],
  ["section size", "a.s", () => ".fill 0x7fffffff, 4, 1\n", "64 MiB"],
  ["script expression", "a.ld", () => `x = 1${"+1".repeat(10_000)};`, "500 operands"],
  ["output size", "a.ld", () => "SECTIONS { .text : { *(.text) . += 0x20000000; LONG(1) } }", "limit is 268435456"],
];

/** Those that are refused when a budget of work has been spent. */
export const SLOWLY_REFUSED: Oversized[] = [
  ["tokens in a file", "a.c", () => ";".repeat(2 ** 24), "tokens"],
  ["macro expansion", "a.c", () => `${lines(40, (i) => `#define m${i} m${i + 1} m${i + 1}`)}m0`, "expand to more"],
  [
    "token pasting",
    "a.c",
    () => `#define p(x) x##x\n#define d(x) p(x)\n${"d(".repeat(60)}a${")".repeat(60)}`,
    "expand",
  ],
  [
    "repeated includes",
    "a.c",
    () =>
      lines(40, (i) => `#ifndef L${i}\n#define L${i}\n#include "a.c"\n#include "a.c"\n#undef L${i}\n#else`) +
      lines(40, () => "#endif"),
    "expand to more",
  ],
  [
    "a long string repeated",
    "a.c",
    () => `#define m20 "${"x".repeat(100_000)}"\n${lines(20, (i) => `#define m${i} m${i + 1} m${i + 1}`)}char *s = m2;`,
    "expand to more",
  ],
  ["code in a file", "a.c", () => `void f(int x) {\n${lines(400_000, () => "x++;")}}`, "at most 1000000 tokens"],
  ["initialiser ranges", "a.c", () => "int a[1 << 24] = { [0 ... (1 << 24) - 1] = 1 };", "initialiser"],
  [
    "initialised bytes of a file",
    "a.c",
    () => lines(200, (i) => `char a${i}[60 << 20] = { [(60 << 20) - 1] = 1 };`),
    "MiB",
  ],
  ["assembly expansion", "a.s", () => ".rept 1000000\n.rept 1000000\nnop\n.endr\n.endr\n", "expand to more"],
  ["sections", "a.s", () => lines(31_000, (i) => `.section s${i}`), "sections"],
];

/** Texts whose length is proportional to `n`; at 2,000 each has about as many bytes or lines as the kernel. */
export const SHAPES: [shape: string, name: string, text: (n: number) => string][] = [
  [
    "functions",
    "a.c",
    (n) => lines(n / 2, (i) => `int f${i}(int *p, int n) { while (n--) if (p[n] > ${i}) return n; return -1; }`),
  ],
  [
    "one function",
    "a.c",
    (n) => `int g(int); int f(int x) {\n${lines(n, (i) => `if (g(x) > ${i}) x += g(${i});`)}return x; }`,
  ],
  [
    "locals",
    "a.c",
    (n) => `int g(int); int f(int v) {\n${lines(n, (i) => `int v${i} = g(v${i ? i - 1 : ""});`)}return v; }`,
  ],
  [
    "one switch",
    "a.c",
    (n) =>
      `int g(int); int f(int x) { switch (x) {\n${lines(n, (i) => `case ${3 * i}: x = g(${i}); break;`)}} return x; }`,
  ],
  [
    "declarations",
    "a.c",
    (n) =>
      `${lines(n, (i) => `#define M${i} ${i}`)}enum {\n${lines(n, (i) => `E${i} = M${i},`)}};
      struct s {\n${lines(n, (i) => `char *m${i};`)}} s = {\n${lines(n, (i) => `.m${i} = "${i}" + E${i} % 2,`)}};`,
  ],
  ["assembly", "a.S", (n) => lines(n, (i) => `l${i}: movl $${i}, 4(%eax); jne l${(i * 7) % n}`)],
  ["linker script", "a.ld", (n) => `SECTIONS {\n${lines(n, (i) => `s${i} = .; .o${i} : { *(.i${i}) LONG(s${i}) }`)}}`],
];
