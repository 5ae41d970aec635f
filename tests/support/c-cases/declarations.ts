import type { Case } from "./case.js";

export const declarations: Case[] = [
  [
    "type keywords combine in any order",
    8421,
    `long unsigned int long a; signed b; int short c; char unsigned const d = 0;
     return sizeof a * 1000 + sizeof b * 100 + sizeof c * 10 + sizeof d;`,
  ],
  [
    "declarators read inside out",
    1242,
    "int *a[3], (*b)[3], (*(*c)(void))[2]; return sizeof a * 100 + sizeof b * 10 + sizeof *c() / 4;",
  ],
  [
    "abstract declarators tell groups from parameters",
    1,
    "return sizeof(int (*)[5]) == 4 && sizeof(char ([5])) == 5 && sizeof(int (*[2])(int)) == 8;",
  ],
  [
    "a typedef name can be hidden and comes back",
    46,
    "typedef int t; @ int r; { int t = 2, u = 3; r = t * u; } t x = 40; return r + x;",
  ],
  [
    "a typedef name can name a parameter or member",
    7,
    "typedef int t; struct s { t t; }; int f(t t) { return t + 1; } @ struct s s = {.t = 6}; return f(s.t);",
  ],
  ["an enumerator hides a typedef", 6, "typedef int t; @ enum { t = 3 }; return (t) * 2;"],
  [
    "a typedef name in parentheses makes a parameter a function",
    4,
    `typedef int t; int apply(int (t), t); int apply(int g(t), t x) { return g(x); }
     int twice(t x) { return 2 * x; } @
     return apply(twice, 2);`,
  ],
  ["a name is in scope in its own initialiser", 1, "void *p = &p; return p == &p;"],
  ["a typedef may be repeated", 4, "typedef int t; typedef int t; @ return sizeof(t);"],
  [
    "const on an array typedef reaches the elements",
    1,
    "typedef int pair[2]; const pair p = {0}; return _Generic(&p[0], const int *: 1, default: 0);",
  ],
  ["enumerators count on from the last value", 56, "enum { a, b = 5, c, }; return b * 10 + c + a;"],
  [
    "an enum is unsigned unless a value is negative",
    10,
    "enum p { x } p = -1; enum n { y = -1 } n = -1; return (p > 0) * 10 + (n > 0);",
  ],
  [
    "a typedef that comes before its enum gets the enum's sign and size",
    18,
    `typedef enum s sign; typedef enum w wide; enum s { minus = -1 }; enum w { far = 1LL << 40 }; @
     sign v = minus; return (v < 0) * 10 + sizeof(wide);`,
  ],
  [
    "an enum grows to fit, or shrinks if packed",
    81,
    `enum big { a = 1LL << 40 }; enum __attribute__((packed)) small { b = 200 };
     return sizeof(enum big) * 10 + sizeof(enum small);`,
  ],
  [
    "tentative definitions merge, and complete an array",
    15,
    "int x; int x = 3; int x; extern int a[]; int a[3]; @ return x + sizeof a;",
  ],
  ["extern in a block reaches past a local", 1, "int x = 1; @ int x = 2; { extern int x; return x; }"],
  [
    "static locals are separate and last",
    32,
    `int f(void) { static int n; return ++n; } int g(void) { static int n = 1; return ++n; } @
     f(); f(); return f() * 10 + g();`,
  ],
  [
    "an old-style definition narrows its parameters",
    46,
    "f(c, p, n) char c; int *p; { return c + *p + n; } @ int one = 1; return f(300, &one, 1);",
  ],
  ["an old-style definition may follow its prototype", 3, "int f(char); int f(c) char c; { return c; } @ return f(3);"],
  [
    "a function may be called before it is declared",
    8,
    "int early(void) { return late(4); } int late(int x) { return x * 2; } @ return early();",
  ],
  [
    "a call without a prototype passes 64 bits as they are",
    1,
    "int high(); int high(x) long long x; { return x >> 32; } @ return high(1LL << 32);",
  ],
  [
    "implicit int applies to variables and typedefs",
    12,
    "static a = 4; typedef t; @ register t b = 4; const c = 4; return a + b + c;",
  ],
  [
    "array parameters take qualifiers, static and a star",
    3,
    "int f(int, int[*]); int f(int n, int a[static const 2]) { return a[n]; } @ return f(1, (int[]){2, 3});",
  ],
  [
    "a parameter's address leads to the arguments after it",
    30,
    "int third(int first, ...) { return (&first)[2]; } @ return third(10, 20, 30);",
  ],
  [
    "typeof takes types and expressions",
    112,
    "short a[6]; typeof(a) b; __typeof__(char *) p; typeof(*p) c; return sizeof c * 100 + sizeof b;",
  ],
  ["__auto_type takes the value's type", 8, "__auto_type x = 1LL; return sizeof x;"],
  [
    "alignment applies to globals, locals and typedefs",
    0,
    `char pad; _Alignas(64) char a; typedef int wide __attribute__((aligned(32))); wide w; @
     char b __attribute__((aligned(16)));
     volatile unsigned x = (unsigned)&a % 64, y = (unsigned)&b % 16, z = (unsigned)&w % 32; return x + y + z;`,
  ],
  [
    "long long is aligned to four",
    412,
    "struct s { char c; long long l; }; return _Alignof(long long) * 100 + sizeof(struct s);",
  ],
  [
    "attributes stand anywhere",
    3,
    `__attribute__((unused)) static int __attribute__((noinline, )) *__attribute__((unused)) f(int x __attribute__((unused))) __attribute__((__const__));
     static int *f(int x) { return 0; } @
     int a = 1, __attribute__((unused)) b; switch (a) { case 1: a += 2; __attribute__((fallthrough));
     default: l: __attribute__((unused)); } return __extension__ a + !!f(0);`,
  ],
  [
    "mode picks an integer's size",
    18,
    `typedef int b __attribute__((mode(QI))); typedef unsigned d __attribute__((__mode__(__DI__))); @
     return sizeof(b) * 10 + sizeof(d);`,
  ],
  [
    "an assembler name and an alias rename a symbol",
    10,
    `int five(void) { return 5; } int a(void) asm("five"); int b(void) __attribute__((alias("five"))); @
     return a() + b();`,
  ],
  [
    "an undefined weak symbol is null",
    1,
    "extern int missing(void) __attribute__((weak)); @ return missing ? missing() : 1;",
  ],
  [
    "an inline definition with an extern declaration has an address",
    4,
    "inline int f(void) { return 4; } extern int f(void); @ int (*volatile p)(void) = f; return p();",
  ],
  [
    "a GNU extern inline body may be replaced",
    2,
    "extern inline __attribute__((gnu_inline)) int f(void) { return 1; } int f(void) { return 2; } @ return f();",
  ],
  [
    "static assertions stand wherever declarations do",
    1,
    `_Static_assert(sizeof(int) == 4, "int"); struct s { int x; _Static_assert(1, ""); }; @
     _Static_assert(1); return 1;`,
  ],
  [
    "the traditional offsetof is a constant",
    4,
    "struct s { int a, b; }; char n[(unsigned)&((struct s *)0)->b]; @ return sizeof n;",
  ],
  [
    "names of JavaScript's own properties are ordinary names",
    3,
    `typedef int constructor; struct toString { int __proto__; }; @
     constructor valueOf = 1; struct toString s = {2}; return valueOf + s.__proto__;`,
  ],
];
