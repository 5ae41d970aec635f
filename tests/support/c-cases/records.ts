import type { Case } from "./case.js";

export const records: Case[] = [
  [
    "members are aligned and the size is rounded",
    1208,
    "struct s { char a; int b; short c; }; return sizeof(struct s) * 100 + __builtin_offsetof(struct s, c);",
  ],
  ["a union's members overlap", 814, "union { char c[5]; int i; } u; u.i = 0x0e0d; return sizeof u * 100 + u.c[1];"],
  [
    "assignment copies, and can be chained",
    11,
    "struct s { char c[50]; } a = {{1}}, b, c; c = b = a; a.c[0] = 9; return b.c[0] * 10 + c.c[0];",
  ],
  [
    "structs are passed and returned by value",
    1321,
    `struct s { char a; short b; char c; }; struct s flip(struct s s) { char t = s.a; s.a = s.c; s.c = t;
     return s; } @
     struct s x = {1, 2, 3}, y = flip(x); return x.a * 1000 + y.a * 100 + y.b * 10 + y.c;`,
  ],
  [
    "a result may replace the argument that it came from",
    21,
    `struct s { int a, b; }; struct s swap(struct s *p) { struct s r; r.a = p->b; r.b = p->a; return r; } @
     struct s x = {1, 2}; x = swap(&x); return x.a * 10 + x.b;`,
  ],
  [
    "an array in a returned struct can be indexed",
    8,
    "struct s { int a[9]; }; struct s make(void) { return (struct s){.a[7] = 8}; } @ return make().a[7];",
  ],
  [
    "an empty struct takes no room",
    7,
    "struct e {}; int f(int a, struct e e, int b) { return a + b + sizeof e; } @ struct e e; return f(3, e, 4);",
  ],
  [
    "anonymous members are reached by name",
    25,
    `struct { int a; union { int b; struct { char c, d; }; }; } s = {.d = 2}; s.c = 5;
     return (s.b >> 8) * 10 + (s.b & 255);`,
  ],
  [
    "a flexible array member takes no room",
    46,
    `struct s { short n; int a[]; }; int room[3] = {0, 0, 6};
     return sizeof(struct s) * 10 + ((struct s *)room)->a[1];`,
  ],
  [
    "an inner tag hides an outer one",
    14,
    `struct s { int x; }; @
     struct s outer; struct s; struct s *p; struct s { char c; }; return sizeof *p * 10 + sizeof outer;`,
  ],
  [
    "packed removes padding",
    77,
    "struct __attribute__((packed)) s { char a; int b; short c; } s = {1, 7, 2}; return sizeof s * 10 + s.b;",
  ],
  [
    "packed and aligned apply to one member",
    516,
    `struct a { char c; int i __attribute__((packed)); }; struct b { char c; _Alignas(8) char d; };
     return sizeof(struct a) * 100 + sizeof(struct b);`,
  ],
  [
    "#pragma pack is pushed and popped",
    658,
    `#pragma pack(2)
     struct a { char c; int i; };
     #pragma pack(push, 1)
     struct b { char c; int i; };
     #pragma pack(pop)
     #pragma pack()
     struct c { char c; int i; }; @
     return sizeof(struct a) * 100 + sizeof(struct b) * 10 + sizeof(struct c);`,
  ],
  ["a signed bit-field is sign-extended when read", -1, "struct { int x : 3; } s = {-1}; return s.x;"],
  [
    "assigning a bit-field gives what fits and keeps its neighbours",
    727,
    `struct { unsigned a : 3, b : 4, c : 3; } s = {7, 0, 7}; int n = 18, b = (s.b = n);
     return s.a * 100 + b * 10 + s.c;`,
  ],
  [
    "bit-fields fill from the low bit",
    0x7a5,
    "union { struct { unsigned a : 4, b : 4, c : 24; } s; int i; } u = {{5, 10, 7}}; return u.i;",
  ],
  [
    "a bit-field does not straddle its type, unless packed",
    32,
    `struct a { char a : 5, b : 5, c : 5; }; struct b { char a : 5, b : 5, c : 5; } __attribute__((packed));
     return sizeof(struct a) * 10 + sizeof(struct b);`,
  ],
  [
    "unnamed bit-fields pad but do not align the struct",
    52,
    `struct a { char a; int : 0; char b; }; struct b { char a; int : 3; };
     return sizeof(struct a) * 10 + sizeof(struct b);`,
  ],
  [
    "a narrow unsigned bit-field is promoted to int",
    100,
    `struct { unsigned a : 31, b : 32; } s = {0, 0};
     return (s.a - 1 < 0) * 100 + (s.b - 1 < 0) * 10 + ((unsigned)s.a - 1 < 0);`,
  ],
  ["compound assignment promotes a bit-field too", 5, "struct { unsigned a : 3; } s = {6}; s.a /= -2; return s.a;"],
  [
    "a bit-field wraps when incremented",
    70,
    "struct { unsigned a : 3; } s = {7}; int old = s.a++; return old * 10 + s.a;",
  ],
  [
    "a packed 64-bit field can span nine bytes",
    1,
    `struct __attribute__((packed)) { unsigned a : 5; long long b : 63; unsigned c : 4; } s = {31, 0, 15};
     s.b = -0x123456789abcdefLL; return sizeof s == 9 && s.b == -0x123456789abcdefLL && s.a == 31 && s.c == 15;`,
  ],
  ["a _Bool bit-field stores truth", 1, "struct { _Bool b : 1; } s; int two = 2; s.b = two; return s.b;"],
];
