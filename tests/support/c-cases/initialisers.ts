import type { Case } from "./case.js";

export const initialisers: Case[] = [
  [
    "the rest of an object is zero",
    3,
    `int dirty(void) { volatile int a[40]; for (int i = 0; i < 40; i++) a[i] = -1; return a[0]; }
     int clean(void) { int a[30] = {3}, s = 0; for (int i = 0; i < 30; i++) s += a[i]; return s; } @
     dirty(); return clean();`,
  ],
  [
    "inner braces may be left out",
    2456,
    `struct { int a[2]; struct { int x, y; } p; } s[] = {1, 2, 3, 4, {5}, 6};
     return sizeof s / sizeof *s * 1000 / 3 * 2 + s[0].p.y * 100 + s[1].a[0] * 10 + s[2].a[0];`,
  ],
  [
    "filling goes on after a designator",
    734,
    "int a[] = {[5] = 2, 3, [1] = 4}; return sizeof a / 4 * 100 + a[6] * 10 + a[1];",
  ],
  [
    "filling goes on from deep inside",
    123,
    `struct { struct { int a[2]; int b; } in; int c; } s = {.in.a[1] = 1, 2, 3};
     return s.in.a[1] * 100 + s.in.b * 10 + s.c;`,
  ],
  [
    "braces start a part afresh",
    2,
    "static struct { int x, y; } a[1] = {[0].x = 1, [0] = {.y = 2}}; return a[0].x * 10 + a[0].y;",
  ],
  [
    "a later union member replaces an earlier one",
    2,
    "union u { int i; char c; } a = {.i = -1, .c = 1}; static union u b = {.i = -1, .c = 1}; return a.i + b.i;",
  ],
  [
    "a range sets each element, and evaluates once",
    155,
    "int n = 4; int a[] = {[1 ... 3] = ++n}; return (n - 4) * 100 + a[1] * 10 + a[3] + a[0];",
  ],
  [
    "ranges nest and can be overridden",
    717,
    `static char g[3][3] = {[0 ... 2][1 ... 2] = 7, [1][1] = 1};
     return g[0][1] * 100 + g[1][1] * 10 + g[2][2] + g[2][0];`,
  ],
  ["old GNU designators are accepted", 12, "struct { int a, b[2]; } s = {b: {[1] 2}, a: 1}; return s.a * 10 + s.b[1];"],
  [
    "a string sizes an array, and may drop its zero",
    439,
    'char a[] = "abc", b[3] = {"abc"}; return sizeof a * 100 + sizeof b * 10 + b[2] - 90;',
  ],
  [
    "strings fill rows and members",
    121,
    'struct { char n[2][4]; char *p; } s = {"ab", "xyz", "q"}; return s.n[1][1] + s.n[0][3] + s.p[1];',
  ],
  ["a string in braces may also be an element", 2, 'char *a[] = {"x", "y"}; return sizeof a / sizeof *a;'],
  ["a wide string fills a wide array", 398, 'unsigned short w[] = u"ab"; return sizeof w * 50 + w[1];'],
  [
    "a struct value fills a whole member",
    34,
    "struct p { int x, y; } p = {2, 3}; struct { struct p a; int z; } s = {p, 4}; return s.a.y * 10 + s.z;",
  ],
  ["a scalar may be in braces", 5, "int x = {5}; struct {} e = {}; int a[2] = {}; return x + a[1] + sizeof e;"],
  [
    "addresses with offsets are constants",
    57,
    `struct { int a, b[3]; } s = {1, {4, 5, 6}}; int *p = &s.b[2] - 1; char *t = "567" + 2;
     unsigned u = (unsigned)&s + 4; @
     return *p * 10 + *t - '0' + (u - (unsigned)s.b);`,
  ],
  ["a later designator replaces an address", 0, "int x; int *a[1] = {&x, [0] = 0}; @ return a[0] != 0;"],
  [
    "a table of functions is constant",
    2,
    `int one(void) { return 1; } int two(void) { return 2; } int (*const table[])(void) = {[1] = two, [0] = &one};
     @
     return table[1]();`,
  ],
  [
    "static bit-fields share bytes",
    0xfe5,
    "union { struct { unsigned a : 4; int b : 8; } s; int i; } u = {{5, -2}}; @ return u.i;",
  ],
  [
    "a static flexible array member may be initialised",
    34,
    "struct s { int n; char a[]; } s = {2, {1, 2, 3}}; int after = 4; @ return s.a[2] * 10 + after;",
  ],
  [
    "compound literals at file scope are static",
    25,
    `struct p { int x, y; }; struct p *a = &(struct p){1, 2}; struct p b = (struct p){4, 5}; @
     return a->y * 10 + b.y;`,
  ],
  [
    "a static initialiser may read a const or a string",
    104,
    'const int n = 3; int m = n * 2; char c = "abc"[1]; @ return m + c;',
  ],
  ["a dead operand need not be constant", 3, "int f(void); int x = 1 ? 2 : f(), y = 1 || 1 / 0; @ return x + y;"],
  ["the difference of addresses in one object is constant", 3, "int a[5]; int d = &a[4] - &a[1]; @ return d;"],
  ["floating objects get their bits", 0x3fc00000, "union { float f; int i; } u = {1.5}; @ return u.i;"],
];
