import type { Case } from "./case.js";

export const builtins: Case[] = [
  [
    "va_arg steps by each argument's size",
    1234,
    `struct s { char c[5]; }; int f(int n, ...) { __builtin_va_list ap; __builtin_va_start(ap, n);
     int r = __builtin_va_arg(ap, long long) >> 32; r = r * 10 + __builtin_va_arg(ap, struct s).c[4];
     r = r * 10 + __builtin_va_arg(ap, int); __builtin_va_end(ap); return r * 10 + n; } @
     return f(4, 1LL << 32, (struct s){{[4] = 2}}, (char)3);`,
  ],
  [
    "va_copy remembers a position",
    55,
    `int f(char c, ...) { __builtin_va_list a, b; __builtin_va_start(a, c); __builtin_va_copy(b, a);
     int x = __builtin_va_arg(a, int); return x * 10 + __builtin_va_arg(b, int); } @
     return f(0, 5, 6);`,
  ],
  [
    "expect gives its first argument",
    7,
    "int x = 7; return __builtin_expect(x > 9 && x, 0) ? 0 : __builtin_expect(x, 1);",
  ],
  [
    "offsetof follows members and indices",
    22,
    `struct s { int a; struct { short b[3]; } in[4]; }; int i = 2;
     return __builtin_offsetof(struct s, in[i].b[1]) + __builtin_offsetof(struct s, in);`,
  ],
  [
    "constant_p and choose_expr decide at compile time",
    18,
    `volatile int v = 0;
     return __builtin_constant_p(3 * 4) * 10 + __builtin_constant_p(v) + sizeof __builtin_choose_expr(0, 'a', 1LL);`,
  ],
  [
    "types_compatible_p ignores outer qualifiers only",
    1010,
    `return __builtin_types_compatible_p(const int, int) * 1000 + __builtin_types_compatible_p(long, int) * 100 + __builtin_types_compatible_p(int[], int[2]) * 10 + __builtin_types_compatible_p(const int *, int *);`,
  ],
  [
    "alloca lasts until the function returns",
    3,
    "int *p[3]; for (int i = 0; i < 3; i++) *(p[i] = __builtin_alloca(4)) = i; return *p[0] + *p[1] + *p[2];",
  ],
  [
    "the return address is above the frame address",
    1,
    `__attribute__((noinline)) int f(void) { return ((void **)__builtin_frame_address(0))[1] == __builtin_return_address(0); }
     @
     return f();`,
  ],
  [
    "bits are counted at run time",
    1,
    `volatile unsigned x = 0xf00; volatile unsigned long long y = 3ULL << 40; return __builtin_clz(x) == 20 &&
     __builtin_ctzll(y) == 40 && __builtin_popcount(x) == 4 && __builtin_ffs(x) == 9 &&
     __builtin_bswap16(x) == 15;`,
  ],
  [
    "bits are counted at compile time",
    1,
    `_Static_assert(__builtin_clz(0xf00) == 20 && __builtin_ctzll(3ULL << 40) == 40 && __builtin_ffs(0) == 0 &&
     __builtin_ffs(12) == 3 && __builtin_clrsb(-2) == 30 && __builtin_parity(7) &&
     __builtin_bswap32(0x01020304) == 0x04030201); return 1;`,
  ],
  [
    "memcpy, memset and strlen of constants need no library",
    53,
    `int a[2] = {4, 5}, b[2]; __builtin_memcpy(b, a, sizeof a); __builtin_memset(b, 0, 4);
     return b[0] + b[1] * 10 + __builtin_strlen("abc");`,
  ],
  [
    "overflow is judged by the result's type",
    1044,
    `int i; unsigned char c; int n = 300;
     return __builtin_add_overflow(0x7fffffff, n, &i) * 1000 + __builtin_sub_overflow(1U, n, &i) * 100 + (__builtin_mul_overflow(n, 1, &c), c);`,
  ],
  [
    "__sync operations give the old or the new value",
    1,
    `int x = 5; char c = 1; return __sync_fetch_and_add(&x, 2) == 5 && __sync_sub_and_fetch(&x, 1) == 6 &&
     __sync_or_and_fetch(&x, 9) == 15 && __sync_nand_and_fetch(&c, 3) == -2 &&
     __sync_lock_test_and_set(&x, 1) == 15;`,
  ],
  [
    "compare-and-swap stores only on a match",
    1,
    `long long x = 1LL << 32; __sync_synchronize(); return !__sync_bool_compare_and_swap(&x, 0, 2) &&
     __sync_val_compare_and_swap(&x, 1LL << 32, 3) == 1LL << 32 && x == 3;`,
  ],
  [
    "a failed compare-exchange reports what it found",
    1,
    `int x = 4, e = 3; return !__atomic_compare_exchange_n(&x, &e, 9, 0, 5, 5) && e == 4 &&
     __atomic_compare_exchange_n(&x, &e, 9, 0, 5, 5) && x == 9;`,
  ],
  [
    "atomic loads, stores and flags",
    1,
    `int x, y = 2, z; char f = 0; __atomic_store_n(&x, 7, __ATOMIC_RELEASE); __atomic_exchange(&x, &y, &z, 5);
     int first = __atomic_test_and_set(&f, 5), second = __atomic_test_and_set(&f, 5); __atomic_clear(&f, 5);
     __sync_lock_release(&y); return __atomic_load_n(&x, 5) == 2 && z == 7 && !first && second && !f && !y;`,
  ],
  [
    "_Atomic objects take all the operators",
    1,
    `_Atomic int i = 6; _Atomic(long long) l = 0; int a[3], *_Atomic p = a; i *= 7; l = -1; l += 2; p++;
     return i-- == 42 && i == 41 && l == 1 && p == a + 1;`,
  ],
];
