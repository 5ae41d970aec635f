// The back end: calling convention, frames, register pressure, switches, inline assembly and atomics.

import { describe, expect, test } from "vitest";
import { executeC, runC } from "../support/run-c.js";

const NOINLINE = "__attribute__((noinline))";
const range = (count: number) => Array.from({ length: count }, (_, i) => i);

describe("calls and frames", () => {
  test.each([1, 3, 4, 7, 16, 33, 200])("a struct of %i bytes is passed and returned by value", (size) => {
    expect(
      runC(`struct s { char c[${size}]; };
      ${NOINLINE} struct s bump(int before, struct s x, int after) { x.c[${size - 1}] += before + after; return x; }
      int main(void) { struct s a = { 0 }; a.c[${size - 1}] = 5; struct s b = bump(10, a, 20); return a.c[${size - 1}] * 100 + b.c[${size - 1}]; }`),
    ).toBe(535);
  });

  test("alignedCalls keeps the stack at one place modulo 16 in every call", () => {
    const source = `struct s { char c[21]; };
      unsigned places;
      #define NOTE places |= 1 << ((unsigned)__builtin_frame_address(0) & 15)
      ${NOINLINE} int none(void) { NOTE; return 1; }
      ${NOINLINE} int three(int a, long long b) { volatile char odd[5]; NOTE; odd[0] = a; return odd[0] + b + none(); }
      ${NOINLINE} struct s whole(struct s x) { NOTE; x.c[20] += three(2, 3); return x; }
      struct two { int x, y; };
      ${NOINLINE} struct two pair(void) { NOTE; return (struct two){ 1, 2 }; }
      int main(void) { struct s a = { 0 }; NOTE; a = whole(a); pair(); three(0, 0); return (a.c[20] + none()) * 100 + __builtin_popcount(places); }`;
    expect(runC(source, { alignedCalls: true })).toBe(701);
    expect(runC(source, { optimise: false })).toBeGreaterThan(701);
  });

  test("the address of a parameter leads to the arguments after it", () => {
    expect(
      runC("static int third(int first, ...) { return (&first)[2]; } int main(void) { return third(1, 2, 3); }"),
    ).toBe(3);
    expect(runC("static int set(int a, int b) { (&a)[1] = 9; return b; } int main(void) { return set(1, 2); }")).toBe(
      9,
    );
  });

  test("two words below a parameter lies the chain of frames", () => {
    expect(
      runC(`static int depth(int arg) { int n = 0; for (unsigned *f = (unsigned *)&arg - 2; f; f = (unsigned *)*f) n++; return n; }
      ${NOINLINE} int middle(void) { return depth(0); }
      int main(void) { return middle(); }`),
    ).toBe(3);
  });

  test("a variable-length array in a loop gives its stack back", () => {
    expect(
      runC(`int main(void) { char *first = 0; int same = 0;
      for (volatile int n = 100, i = 0; i < 5; i++) { char a[n]; if (!first) first = a; same += first == a; } return same; }`),
    ).toBe(5);
  });

  test("an over-aligned local is aligned", () => {
    expect(
      runC(`${NOINLINE} int low(void *p) { return (unsigned)p & 63; }
      int main(void) { _Alignas(64) char a[3] = { 1, 2, 3 }; return low(a) + a[2]; }`),
    ).toBe(3);
  });

  test("arrays of blocks that are never open together share the frame", () => {
    const size =
      runC(`${NOINLINE} int below(char *p) { return (char *)__builtin_frame_address(1) - (char *)__builtin_frame_address(0); }
      int main(void) { int n; { char a[1000]; below(a); } { char b[1000]; n = below(b); } return n / 100; }`);
    expect(size).toBe(10);
  });

  test("a function inlined into an inlined body leaves that body's array alone", () => {
    expect(
      runC(`volatile int one = 1;
      static int inner(int i) { int b[2] = { 70, 80 }; return b[i]; }
      static int outer(int (*f)(int), int i) { int a[2] = { 3, 4 }; int r = f(i); return r + a[i]; }
      int main(void) { return outer(inner, one); }`),
    ).toBe(84);
  });

  test.each([
    ["setjmp", ""],
    ["save", "__attribute__((returns_twice))"],
  ])("a variable has its latest value when %s returns again", (name, attribute) => {
    expect(
      runC(`${attribute} int ${name}(void); void resume(void); int state[3];
      asm("${name}: popl %ecx; movl %ecx, state; movl %esp, state+4; movl %ebp, state+8; xorl %eax, %eax; jmp *%ecx");
      asm("resume: movl state+4, %esp; movl state+8, %ebp; movl $1, %eax; jmp *state");
      int main(void) { int n = 1; if (${name}()) return n; n = 7; resume(); return 0; }`),
    ).toBe(7);
  });

  test("a long run of calls does not pile up their arguments", () => {
    const source = `char *lowest = (char *)-1;
      ${NOINLINE} void f(int a, int b) { if ((char *)&a < lowest) lowest = (char *)&a; }
      int main(void) { ${"f(1, 2); ".repeat(100)} return (char *)__builtin_frame_address(0) - lowest; }`;
    expect(runC(source, { optimise: true })).toBeLessThanOrEqual(48);
  });
});

describe("register allocation", () => {
  test("twenty values that rotate through a loop with calls all survive", () => {
    const names = range(20).map((i) => `v${i}`);
    let values = range(20);
    for (let turn = 0; turn < 33; turn++) values = [...values.slice(1), (values[0] * 3 + values[7]) | 0];
    expect(
      runC(`${NOINLINE} int triple(int x) { return x * 3; }
      int main(void) { int ${names.map((name, i) => `${name} = ${i}`)};
        for (int turn = 0; turn < 33; turn++) { int t = triple(v0) + v7; ${range(19)
          .map((i) => `v${i} = v${i + 1};`)
          .join(" ")} v19 = t; }
        return ${names.map((name, i) => `${name} * ${i + 1}`).join(" + ")}; }`),
    ).toBe(values.reduce((sum, value, i) => sum + value * (i + 1), 0) | 0);
  });

  test("six bytes live at once can all be stored", () => {
    expect(
      runC(`volatile char in[6] = { 1, 2, 3, 4, 5, 6 }, out[6];
      int main(void) { ${range(6)
        .map((i) => `char c${i} = in[${i}];`)
        .join(" ")} ${range(6)
        .map((i) => `out[${5 - i}] = c${i};`)
        .join(" ")}
        return out[0] * 100 + out[1] * 10 + out[5]; }`),
    ).toBe(651);
  });

  test("a loop's variable keeps its old value for use after the loop", () => {
    expect(
      runC("volatile int n = 5; int main(void) { int old, i = 0; do old = i++; while (i < n); return old * 10 + i; }"),
    ).toBe(45);
  });
});

describe("control flow", () => {
  const cases = [-0x80000000, -7, 0, 1, 2, 3, 5, 6, 7, 9, 100, 1000, 1001, 1002, 1003, 1005, 0x7fffffff];

  test("a switch with dense and sparse stretches finds every case and no other", () => {
    const probes = cases.flatMap((value) => [(value - 1) | 0, value, (value + 1) | 0]);
    expect(
      runC(`${NOINLINE} int find(int x) { switch (x) { ${cases.map((value, i) => `case ${value}: return ${i};`).join(" ")} } return -1; }
      int probes[] = { ${probes} }, want[] = { ${probes.map((value) => cases.indexOf(value))} };
      int main(void) { for (int i = 0; i < ${probes.length}; i++) if (find(probes[i]) != want[i]) return i + 1; return 0; }`),
    ).toBe(0);
  });

  test("a dense switch reaches any case in a few instructions", () => {
    const cost = (x: number) =>
      executeC(
        `volatile int x = ${x}, y;
      int main(void) { switch (x) { ${range(200)
        .map((i) => `case ${i}: y = ${i * 3 + 1}; break;`)
        .join(" ")} } return y; }`,
        { optimise: true },
      ).instructions;
    const overhead = executeC("int main(void) { return 0; }").instructions;
    for (const x of [0, 77, 199]) expect(cost(x) - overhead).toBeLessThanOrEqual(6);
  });

  test("an unsigned case range may span the sign bit", () => {
    expect(
      runC(
        "volatile unsigned x = 0x80000005; int main(void) { switch (x) { case 0x7ffffff0 ... 0x80000010: return 1; } return 0; }",
      ),
    ).toBe(1);
  });

  test("computed gotos carry variables between labels", () => {
    expect(
      runC(`int main(void) { static void *ops[] = { &&add, &&twice, &&end }; const char *pc = "\\0\\1\\0\\1\\2"; int a = 1, b = 0, t;
      goto *ops[*pc++]; add: t = a; a += 3; b = t; goto *ops[*pc++]; twice: a *= 2; goto *ops[*pc++]; end: return a * 100 + b; }`),
    ).toBe(2208);
  });

  test("a loop with two entries works", () => {
    expect(
      runC(
        "volatile int odd = 1; int main(void) { int n = 0, i = 0; if (odd) goto b; a: n += 10; b: n++; if (++i < 3) goto a; return n; }",
      ),
    ).toBe(23);
  });
});

describe("inline assembly", () => {
  test.each([
    ["prescribed registers", 'asm("addl %%ecx, %%eax; addl %%esi, %%eax" : "=a"(r) : "a"(x), "c"(2), "S"(30));', 37],
    ["a matching digit", 'asm("subl %2, %0" : "=r"(r) : "0"(x), "g"(3));', 2],
    ["a word tied to a byte", 'char c; asm("movb %%ah, %%al" : "=a"(c) : "0"(0x1234)); r = c;', 0x12],
    ["an early clobber", 'asm("movl $1, %0; addl %1, %0; addl %1, %0" : "=&r"(r) : "r"(x + 1));', 13],
    ["a forgotten early clobber", 'asm("movl $1, %0; addl %1, %0; addl %1, %0" : "=r"(r) : "r"(x + 1));', 13],
    [
      "the same before a memory input",
      'int *volatile p = &x; asm("movl $1, %0\\naddl %1, %0" : "=r"(r) : "m"(*p));',
      6,
    ],
    ["memory that is read and written", 'r = 4; asm("addl %1, %0" : "+m"(r) : "ir"(x));', 9],
    ["byte and word modifiers", 'r = 0x10000; asm("movb %b1, %h0; incw %w0" : "+q"(r) : "q"(x));', 0x10501],
    ["bare and negated constants", 'asm("leal %c1+%n2(%3), %0" : "=r"(r) : "i"(10), "n"(3), "r"(x));', 12],
    [
      "named operands and %=",
      'asm("jmp .Lskip%=; ud2; .Lskip%=: movl %[in], %[out]" : [out] "=r"(r) : [in] "rm"(x));',
      5,
    ],
    ["a 64-bit pair", 'long long q; asm("mull %2" : "=A"(q) : "a"(x), "r"(1 << 31)); r = q >> 31;', 5],
    [
      "clobbers",
      'int k = x * 3; asm("xorl %%eax, %%eax; xorl %%edx, %%edx; xorl %%ecx, %%ecx; xorl %%ebx, %%ebx" ::: "eax", "%edx", "cx", "ebx"); r = k;',
      15,
    ],
    [
      "all six registers",
      'asm("addl %2, %0; addl %3, %0; addl %4, %0; addl %5, %0; addl %6, %0" : "=a"(r) : "a"(x), "b"(x * 2), "c"(x * 3), "d"(x * 4), "S"(x * 5), "D"(x * 6));',
      105,
    ],
    [
      "bytes beside words",
      'char c; asm("movb %b4, %0; addb %b5, %0" : "=&q"(c) : "r"(x), "r"(x + 1), "r"(x + 2), "q"(x + 3), "q"(x + 4)); r = c;',
      17,
    ],
  ])("%s", (_name, statement, value) => {
    expect(runC(`volatile int five = 5; int main(void) { int x = five, r; ${statement} return r; }`)).toBe(value);
  });

  test("an assembler name may be a place in a segment", () => {
    expect(
      runC(
        'extern int *mine asm("%gs:0x504"); int n = 7; int main(void) { mine = &n; return **(int *volatile *)0x504 + *mine; }',
      ),
    ).toBe(14);
  });

  test("top-level assembly keeps the static function that it calls", () => {
    expect(
      runC(
        'static int inner(void) { return 8; } asm(".text\\nouter: jmp inner"); int outer(void); int main(void) { return outer(); }',
      ),
    ).toBe(8);
  });

  test("an always_inline function may pass its parameter as a constant", () => {
    expect(
      runC(`static inline __attribute__((always_inline)) int get(int n) { int r; asm("movl %1, %0" : "=r"(r) : "i"(n + 1)); return r; }
      int main(void) { return get(6); }`),
    ).toBe(7);
  });

  test.each([
    ['asm("" :: "i"(x));', "must be a constant"],
    ['asm("" :: "a"(x), "a"(x + 1));', "need the same register"],
    [
      'asm("" :: "r"(x), "r"(x + 1), "r"(x + 2), "r"(x + 3), "r"(x + 4), "r"(x + 5), "r"(x + 6));',
      "more registers than are free",
    ],
    ['asm("movl %1, %%eax" :: "r"(x));', "refers to operand 1"],
    ['asm("movl %0, %eax" :: "r"(x));', "write '%%' before a register"],
    ['asm("" ::: "r9");', "unknown register name 'r9'"],
    ['asm("" :: "f"(x));', "'f' is not a supported asm constraint"],
  ])("%s is refused at its line", (statement, message) => {
    for (const optimise of [false, true]) {
      expect(() => runC(`int main(int x) {\n${statement}\nreturn 0; }`, { optimise })).toThrow(
        new RegExp(`test.c:2:\\d+: error: .*${message}`),
      );
    }
  });
});

describe.each(["signed char", "short", "int", "long long"])("atomics on %s", (type) => {
  test.each([
    ["__sync_fetch_and_add(&v, 5)", -12, -7],
    ["__sync_sub_and_fetch(&v, 5)", -17, -17],
    ["__sync_fetch_and_or(&v, 3)", -12, -9],
    ["__sync_fetch_and_nand(&v, 6)", -12, -5],
    ["__sync_lock_test_and_set(&v, 1)", -12, 1],
    ["__sync_val_compare_and_swap(&v, -12, 4)", -12, 4],
    ["__sync_bool_compare_and_swap(&v, 12, 4)", 0, -12],
  ])("%s gives %i and leaves %i", (expression, result, left) => {
    expect(runC(`${type} v = -12; int main(void) { int r = ${expression}; return r * 1000 + v; }`)).toBe(
      result * 1000 + left,
    );
  });
});

test("weak, aliased and relocated symbols resolve", () => {
  expect(
    runC(`extern int absent __attribute__((weak)); int real[3] = { 1, 2, 3 }; extern int other[3] __attribute__((alias("real")));
    int *inside = &real[2];
    int main(void) { real[0] = 5; other[0] = 40; return (&absent == 0) * 100 + real[0] + *inside; }`),
  ).toBe(143);
});
