import type { Case } from "./case.js";

export const statements: Case[] = [
  ["else belongs to the nearest if", 2, "int r = 0; if (1) if (0) r = 1; else r = 2; return r;"],
  [
    "an else-if chain takes its first true arm",
    2,
    "int x = 5; if (x < 3) return 1; else if (x < 6) return 2; else if (x < 9) return 3; else return 4;",
  ],
  [
    "continue runs the step, or the test of a do",
    304,
    `int a = 0, b = 0, i = 0; for (int j = 0; j < 6; j++) { if (j & 1) continue; a++; } do { b++; continue; }
     while (++i < 4); return a * 100 + b;`,
  ],
  [
    "a for loop's variable hides only within it",
    7,
    "int i = 7; for (int i = 0; i < 3; i++) { int i = 9; (void)i; } return i;",
  ],
  [
    "cases fall through, and default may come first",
    111,
    "int r = 0; switch (9) { default: r += 100; case 1: r += 10; case 2: r++; break; case 3: r = 0; } return r;",
  ],
  [
    "continue passes through a switch",
    2,
    "int n = 0; for (int i = 0; i < 4; i++) { switch (i) { case 0: case 2: continue; } n++; } return n;",
  ],
  [
    "a case may sit inside a loop",
    7,
    `int n = 0, turns = 3; switch (7 % 3) { case 0: do { n++; case 2: n++; case 1: n++; } while (--turns); }
     return n;`,
  ],
  [
    "case ranges include both ends",
    1120,
    `int f(char c) { switch (c) { case 'a' ... 'z': return 1; case -9 ... -1: return 2; } return 0; } @
     return f('a') * 1000 + f('z') * 100 + f(-1) * 10 + f('{');`,
  ],
  [
    "a switch on 64 bits compares both words",
    2,
    "long long x = 1LL << 32; switch (x) { case 0: return 1; case 1LL << 32: return 2; } return 3;",
  ],
  [
    "cases are converted to the promoted type",
    1,
    `unsigned u = -1; unsigned char c = 255; switch (c) { case -1: return 0; } switch (u) { case -1: return 1; }
     return 2;`,
  ],
  [
    "a variable before the first case exists, uninitialised",
    4,
    "switch (1) { int x; case 1: x = 4; return x; } return 0;",
  ],
  ["goto enters a block and a dead branch", 5, "int n = 0; goto in; if (0) { n = 100; in: n += 5; } return n;"],
  ["a label may precede a declaration or a brace", 3, "goto a; a: int x = 3; { goto b; b: } return x;"],
  ["a label may share its name with a typedef", 1, "typedef int t; goto t; t: return 1;"],
  [
    "computed goto uses a static table",
    21,
    `static void *const table[] = {&&one, &&two, &&end}; int r = 0, i = 2; again: goto *table[i-- ? i : 2];
     two: r += 20; goto again; one: r += 1; goto again; end: return r;`,
  ],
  [
    "the distance between labels is a constant",
    2,
    `static const int to[] = {&&a - &&a, &&b - &&a}; volatile int i = 1; goto *(&&a + to[i]); a: return 1;
     b: return 2;`,
  ],
  [
    "local labels belong to their block",
    2,
    "int n = 0; { __label__ out; goto out; out: n++; } { __label__ out; goto out; out: n++; } return n;",
  ],
  [
    "a function that ends in a call, and forgets to return, gives that call's result",
    6,
    "static int six(void) { return 6; } static int forgets(void) { six(); } @ return forgets();",
  ],
  ["main returns 0 at its end", 0, "int x = 3; (void)x;"],
  ["a variable-length array keeps its size", 60, "int n = 3; int a[n][n + 2]; n = 9; return sizeof a;"],
  [
    "rows of a variable-length array are indexed by its size",
    23,
    `int sum(int r, int c, int m[r][c]) { return m[r - 1][c - 1] + sizeof *m; } @
     int n = 3; int m[2][n]; m[1][2] = 11; return sum(2, n, m);`,
  ],
  [
    "a variable-length typedef is measured where it is declared",
    8,
    "int n = 2; typedef int row[n++]; n = 7; row a; return sizeof a;",
  ],
  [
    "a cast to a variably modified type measures it",
    5,
    "int n = 5; char b[20]; return (char *)((char (*)[n])b + 1) - b;",
  ],
  [
    "a variable-length array is freed by every way out",
    1,
    `char *first = 0; int same = 1, n = 0; again: for (int i = 0; i < 3; i++) { char a[100 + same];
     if (!first) first = a; same &= a == first; if (i == 0) continue; if (i == 2 && n++ < 2) goto again; }
     return same;`,
  ],
  [
    "cleanups run in reverse, after the result is computed",
    1210,
    `int trace; void note(int *p) { trace = trace * 10 + *p; }
     int f(void) { int a __attribute__((cleanup(note))) = 1;
     { int b __attribute__((cleanup(note))) = 2, c __attribute__((cleanup(note))) = 1; return trace; } } @
     int r = f(); return trace * 10 + r;`,
  ],
  [
    "asm takes named, matching and read-write operands",
    47,
    `int a = 40, b; asm("addl %[n], %0" : "+r"(a) : [n] "i"(2));
     __asm__ __volatile__("addl $5, %0" : "=a"(b) : "0"(a) : "cc"); return b;`,
  ],
  ["asm takes an array in memory", 7, 'int a[2] = {0, 0}; asm("movl $7, %0" : "=m"(a)); return a[0];'],
  [
    "asm can write a bit-field",
    51,
    'struct { unsigned a : 3, b : 3; } s = {1, 1}; asm("movl $5, %k0" : "=r"(s.a)); return s.a * 10 + s.b;',
  ],
  [
    "a register variable is in its register for asm",
    8,
    'register int x asm("esi") = 7; int y; asm("leal 1(%%esi), %0" : "=r"(y) : "r"(x)); return y;',
  ],
  [
    "a register variable can show the stack pointer",
    1,
    'register char *sp asm("esp"); char here; return sp <= &here && &here - sp < 256;',
  ],
  [
    "asm at file scope defines symbols",
    6,
    'asm(".pushsection .text\\nsix: movl $6, %eax\\nret\\n.popsection"); int six(void); @ return six();',
  ],
];
