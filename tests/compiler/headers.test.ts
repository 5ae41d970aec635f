import { describe, expect, test } from "vitest";
import { compile, preprocessToText } from "../../compiler/index.js";
import { runC } from "../support/run-c.js";

const holds = (condition: string) =>
  preprocessToText({ name: "a.c", text: `#if ${condition}\nyes\n#endif\n` }, {}, false).text === "yes\n";

describe("<stdatomic.h>", () => {
  const run = (body: string) => runC(`#include <stdatomic.h>\nint main(void) { ${body} }`);

  test("an update gives the old value", () => {
    const body = `atomic_int n = ATOMIC_VAR_INIT(5); int old = atomic_fetch_add(&n, 3); atomic_fetch_sub(&n, 1);
      atomic_fetch_or_explicit(&n, 8, memory_order_relaxed); atomic_fetch_and(&n, 14); atomic_fetch_xor(&n, 1);
      return old * 100 + atomic_load(&n);`;
    expect(run(body)).toBe(515);
  });

  test("a failed compare-exchange tells what it found", () => {
    const body = `atomic_uint_least8_t c; atomic_init(&c, 7); unsigned char seen = 1;
      int first = atomic_compare_exchange_strong(&c, &seen, 9), second = atomic_compare_exchange_weak(&c, &seen, 9);
      return first * 1000 + second * 100 + seen * 10 + atomic_exchange(&c, 0);`;
    expect(run(body)).toBe(179);
  });

  test("a pointer moves by elements", () => {
    expect(run("int a[4]; int *_Atomic p = a; atomic_fetch_add(&p, 3); atomic_fetch_sub(&p, 1); return p - a;")).toBe(
      2,
    );
  });

  test("a flag is clear only the first time, until it is cleared", () => {
    const body = `atomic_flag f = ATOMIC_FLAG_INIT; int r = atomic_flag_test_and_set(&f);
      r = r * 10 + atomic_flag_test_and_set(&f); atomic_flag_clear(&f); atomic_thread_fence(memory_order_seq_cst);
      return r * 10 + atomic_flag_test_and_set(&f) + 100 * memory_order_seq_cst;`;
    expect(run(body)).toBe(510);
  });
});

test("<inttypes.h> has the formats of the types of <stdint.h>", () => {
  const text = "#include <inttypes.h>\n@ PRId32 PRIu64 PRIxPTR PRIXMAX PRIdFAST16 UINT8_MAX\n";
  expect(preprocessToText({ name: "a.c", text }, {}, false).text).toMatch(/@ "d" "llu" "x" "llX" "d" 255\n$/);
});

test("<float.h> describes IEEE 754", () => {
  const facts = `FLT_DIG == 6 && DBL_DIG == 15 && LDBL_DIG == 18 && DECIMAL_DIG == 21 && DBL_MIN_EXP == -1021 &&
    FLT_MIN_10_EXP == -37 && LDBL_MAX_10_EXP == 4932 && DBL_MAX == 1.7976931348623157e308 &&
    DBL_EPSILON == 2.220446049250313e-16 && FLT_MAX == 3.4028234663852886e38 && DBL_MIN == 2.2250738585072014e-308`;
  expect(runC(`#include <float.h>\nint facts = ${facts};\nint main(void) { return facts; }`)).toBe(1);
});

test.each([
  ["__has_builtin(__builtin_expect) && __has_builtin(__builtin_offsetof) && __has_builtin(__builtin_clzll)", true],
  ["__has_builtin(__sync_fetch_and_add_4) && __has_builtin(__atomic_load_n)", true],
  ["__has_builtin(__builtin_sqrt) || __has_builtin(expect) || __has_builtin(__atomic_nothing)", false],
  ["__has_attribute(packed) && __has_attribute(__noreturn__) && __has_attribute(fallthrough)", true],
  ["__has_attribute(vector_size) || __has_attribute(constructor)", false],
  ["defined __has_builtin && defined(__has_attribute) && __has_include(<stdatomic.h>)", true],
])("#if %s is %s", (condition, expected) => {
  expect(holds(condition)).toBe(expected);
});

test("#ifdef sees the __has_ operators, so a fallback for them is not taken", () => {
  const text = `#ifndef __has_attribute\n#define __has_attribute(x) 0\n#endif
    #if !__has_attribute(aligned)\n#error fallback\n#endif\nint x;\n`;
  expect(compile({ name: "a.c", text }).warnings).toEqual([]);
});
