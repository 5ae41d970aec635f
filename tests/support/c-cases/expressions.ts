import type { Case } from "./case.js";

export const expressions: Case[] = [
  [
    "operators group by precedence, and from the left",
    1,
    "int a = 100, b = 7; return a - b - 3 == 90 && (1 + a * 2 << 1 | 1 ^ 3 & b) == 402 && a / b % 4 == 2;",
  ],
  ["assignment and ?: group from the right", 33, "int a, b, c = 0; a = b = c ? 1 : c + 1 ? 3 : 4; return a * 10 + b;"],
  ["plain char is signed", -56, "char c = (char)200; return c;"],
  [
    "narrow operands are promoted to int",
    1,
    "unsigned char a = 200, b = 100; unsigned short s = 1; return a + b == 300 && s - 2 < 0 && ~a == -201;",
  ],
  [
    "int meets unsigned as unsigned, but long long holds both",
    10,
    "int i = -1; unsigned u = 1; long long l = -1; return (i < u) + 10 * (l < u);",
  ],
  ["long meets unsigned int as unsigned long", 1, "return _Generic(1L + 1U, unsigned long: 1, default: 0);"],
  [
    "a constant takes the first type that holds it",
    8441,
    "return sizeof 2147483648 * 1000 + sizeof 0x80000000 * 100 + sizeof 1L * 10 + (-0x80000000 > 0);",
  ],
  ["division truncates towards zero", -31, "int a = -7; return a / 2 * 10 + a % 2;"],
  [
    "a right shift follows the sign of its left side",
    1,
    "int i = -8; unsigned u = -8; return i >> 1U == -4 && u >> 1LL == 0x7ffffffc && sizeof(i << 1LL) == 4;",
  ],
  [
    "64-bit arithmetic carries between the words",
    1,
    `long long a = 0xffffffffLL, b = -3; return a + 1 == 1LL << 32 && a * b == -12884901885 &&
     a * 5 / b == -7158278825;`,
  ],
  [
    "widening extends by the sign of the source",
    1,
    `int i = -1; unsigned u = -1; signed char c = -2; return (unsigned long long)i >> 63 && (long long)u > 0 &&
     (unsigned short)c == 65534;`,
  ],
  ["a pointer widens by its sign", -1, "char *p = (char *)0x80000000; return (unsigned long long)p >> 32;"],
  ["the high word counts in a test", 111, "long long x = 1LL << 32; _Bool b = x; return (x ? 100 : 0) + b * 10 + !!x;"],
  ["_Bool stores 0 or 1", 110, "_Bool a = 256, b = 0, c = 1; b--; c--; a++; return a * 100 + b * 10 + c;"],
  [
    "compound assignment computes in the wider type",
    1,
    `unsigned char c = 250; short s = 1; int i = -10; c += 10; s <<= 16; i /= 2LL; return c == 4 && s == 0 &&
     i == -5;`,
  ],
  [
    "compound assignment evaluates its target once",
    115,
    "int a[2] = {10, 0}, i = 0; a[i++] += 5; return i * 100 + a[0];",
  ],
  [
    "postfix gives the old value even when the new one wraps",
    255,
    "unsigned char c = 255; int old = c++; return old + c;",
  ],
  ["&& and || skip their right side", 1, "int n = 0; (void)(n && ++n); (void)(1 || ++n); (void)(n || ++n); return n;"],
  ["the comma gives its right side, decayed", 4, "char a[40]; return sizeof((void)0, a);"],
  [
    "pointer arithmetic counts elements",
    -28,
    "struct { char c[12]; } a[5], *p = a + 4; int b[9]; return (&a[1] - p) * 10 + (b + 7 - (5 + b));",
  ],
  ["an index may come first", 7, "int a[] = {3, 7}; return 1[a];"],
  [
    "void and function pointers step by bytes",
    5,
    "char b[8]; void *p = b; p += 3; p++; return (char *)p - b + sizeof(void);",
  ],
  ["pointers compare as unsigned", 1, "char *low = (char *)1, *high = (char *)0x80000000; return low < high;"],
  ["sizeof does not evaluate", 4, "int i = 0; return sizeof(i++) + i;"],
  ["sizeof binds to a postfix expression", 5, "char a[3][5]; return sizeof (a)[0];"],
  ["?: gives the pointer type when the other side is null", 2, "short s[2]; return sizeof *(0 ? (void *)0 : s);"],
  ["?: picks between structs", 2, "struct s { int x; } a = {1}, b = {2}; int n = 0; return (n ? a : b).x;"],
  [
    "?: without a middle evaluates its condition once",
    56,
    "int n = 4; int x = ++n ?: 9; return x * 10 + (0 ?: n + 1);",
  ],
  [
    "character constants and escapes",
    1,
    "return '\\n' == 10 && '\\377' == -1 && '\\x41' == 'A' && sizeof 'a' == 4 && L'\\xff' == 255;",
  ],
  ["adjacent strings are joined after their escapes are read", 3, 'return sizeof("\\x1" "2");'],
  [
    "wide strings have wide elements",
    1,
    'return sizeof L"ab" == 12 && sizeof u"ab" == 6 && U"\\u20ac"[0] == 0x20ac && sizeof u8"\\u20ac" == 4;',
  ],
  ["__func__ names the function", 5109, "return sizeof __func__ * 1000 + __FUNCTION__[0];"],
  [
    "_Generic sees the value's type",
    123,
    `const char c = 0; int a[1];
     return _Generic(c, char: 100, signed char: 0) + _Generic(a, int *: 20, default: 0) + _Generic(1.0f, float: 3, default: 0);`,
  ],
  [
    "a compound literal is an lvalue, made afresh each time",
    6,
    "int sum = 0; for (int i = 0; i < 3; i++) { int *p = (int[]){1, 0}; sum += ++p[0] + p[1]++; } return sum;",
  ],
  ["a statement expression gives its last value", 12, "return ({ int a = 3; a * 4; });"],
  [
    "a statement expression's struct outlives its block",
    37,
    `struct p { int x, y; } r = ({ struct p t = {3, 7}; t; }); ({ int z[4] = {9, 9, 9, 9}; z[1]; });
     return r.x * 10 + r.y;`,
  ],
  [
    "a statement expression can be left by a jump",
    3,
    "int i; for (i = 0;; i++) i += ({ if (i == 3) break; 0; }); return i;",
  ],
  [
    "floating constants may be converted at compile time",
    1000003,
    "int n = 1e6; return n + (int)(1.5 * 2) + (0.1 > 0.2);",
  ],
  [
    "floating types have sizes",
    1284,
    `struct { char c; double d; } s;
     return sizeof(long double) * 100 + sizeof s.d * 10 + sizeof(float) + (sizeof s - 12);`,
  ],
  [
    "arguments are evaluated last first",
    21,
    `int n; int next(void) { return ++n; } int pair(int a, int b) { return a * 10 + b; } @
     return pair(next(), next());`,
  ],
  [
    "a call through a pointer needs no star, and takes any number",
    9,
    "int three(void) { return 3; } @ int (*p)(void) = three; return p() + (***p)() + (&three)();",
  ],
  [
    "a narrow result is extended by its type",
    199,
    "signed char s(int x) { return x; } unsigned char u(int x) { return x; } @ return s(255) + u(456);",
  ],
  ["a cast to a union sets the matching member", 5, "union u { char *p; int i; }; return ((union u)5).i;"],
];
