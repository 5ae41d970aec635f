// The headers of a freestanding implementation (C11 4p6), <inttypes.h> and <stdatomic.h>. They come with the compiler.

import type { SourceFile } from "../../formats/source/index.js";
import { atomicHeader } from "./atomic-header.js";

const WIDTHS = [
  { bits: 8, type: "char", suffix: "", unsignedSuffix: "" },
  { bits: 16, type: "short", suffix: "", unsignedSuffix: "" },
  { bits: 32, type: "int", suffix: "", unsignedSuffix: "U" },
  { bits: 64, type: "long long", suffix: "LL", unsignedSuffix: "ULL" },
];

type Width = (typeof WIDTHS)[number];

/** The signed types of <stdint.h>, without `_t`. */
const INTEGERS = WIDTHS.flatMap((width): [string, Width][] => [
  [`int${width.bits}`, width],
  [`int_least${width.bits}`, width],
  [`int_fast${width.bits}`, width.bits === 16 ? WIDTHS[2] : width],
]).concat([
  ["intptr", WIDTHS[2]],
  ["intmax", WIDTHS[3]],
]);

/** The typedefs `NAME_t` and `uNAME_t`, with their limits. */
function integerFamily(name: string, { bits, type, suffix, unsignedSuffix }: Width): string {
  const upper = name.toUpperCase();
  return `typedef signed ${type} ${name}_t;
typedef unsigned ${type} u${name}_t;
#define ${upper}_MAX ${2n ** BigInt(bits - 1) - 1n}${suffix}
#define ${upper}_MIN (-${upper}_MAX - 1)
#define U${upper}_MAX ${2n ** BigInt(bits) - 1n}${unsignedSuffix}
`;
}

function constantMacros(name: string, { suffix, unsignedSuffix }: Width): string {
  const body = (ending: string): string => (ending === "" ? "c" : `c ## ${ending}`);
  return `#define ${name}_C(c) ${body(suffix)}\n#define U${name}_C(c) ${body(unsignedSuffix)}\n`;
}

/** `PRId32` and its kin. */
function formatMacros(name: string, { bits }: Width): string {
  const ending = name.replace(/^int_?/, "").toUpperCase();
  return [..."diouxX"]
    .map((letter) => `#define PRI${letter}${ending} "${bits === 64 ? "ll" : ""}${letter}"\n`)
    .join("");
}

/** The macros of <float.h> for an IEEE 754 format with `digits` bits of significand (C11 5.2.4.2.2). */
function floatingFamily(prefix: string, digits: number, maxExponent: number, suffix: string): string {
  const minExponent = 3 - maxExponent;
  const decimal = (bits: number): number => bits * Math.log10(2);
  const significand = (2n ** BigInt(digits) - 1n).toString(16);
  const values = {
    MANT_DIG: digits,
    DIG: Math.floor(decimal(digits - 1)),
    DECIMAL_DIG: Math.ceil(1 + decimal(digits)),
    MIN_EXP: `(${minExponent})`,
    MIN_10_EXP: `(${Math.ceil(decimal(minExponent - 1))})`,
    MAX_EXP: maxExponent,
    MAX_10_EXP: Math.floor(decimal(maxExponent)),
    HAS_SUBNORM: 1,
    MAX: `0x${significand}p${maxExponent - digits}${suffix}`,
    MIN: `0x1p${minExponent - 1}${suffix}`,
    TRUE_MIN: `0x1p${minExponent - digits}${suffix}`,
    EPSILON: `0x1p${1 - digits}${suffix}`,
  };
  return Object.entries(values)
    .map(([name, value]) => `#define ${prefix}_${name} ${value}\n`)
    .join("");
}

const HEADERS: Record<string, () => string> = {
  "stdarg.h": () => `typedef __builtin_va_list va_list;
typedef __builtin_va_list __gnuc_va_list;
#define va_start(list, last) __builtin_va_start(list, last)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define va_copy(to, from) __builtin_va_copy(to, from)
#define va_end(list) __builtin_va_end(list)
`,
  "stddef.h": () => `typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { long long __value __attribute__((aligned(16))); } max_align_t;
#undef NULL
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)
`,
  "stdint.h": () =>
    [
      ...INTEGERS.map(([name, width]) => integerFamily(name, width)),
      ...WIDTHS.map((width) => constantMacros(`INT${width.bits}`, width)),
      constantMacros("INTMAX", WIDTHS[3]),
      "#define SIZE_MAX UINT32_MAX\n#define PTRDIFF_MIN INT32_MIN\n#define PTRDIFF_MAX INT32_MAX\n",
    ].join(""),
  "inttypes.h": () => `#include <stdint.h>\n${INTEGERS.map(([name, width]) => formatMacros(name, width)).join("")}`,
  "stdatomic.h": () =>
    atomicHeader(INTEGERS.filter(([name]) => !/^int\d/.test(name)).map(([name, { type }]) => [name, type])),
  "float.h": () =>
    [
      "#define FLT_RADIX 2\n#define FLT_ROUNDS 1\n#define FLT_EVAL_METHOD 2\n#define DECIMAL_DIG LDBL_DECIMAL_DIG\n",
      floatingFamily("FLT", 24, 128, "F"),
      floatingFamily("DBL", 53, 1024, ""),
      floatingFamily("LDBL", 64, 16384, "L"),
    ].join(""),
  "limits.h": () => `#define CHAR_BIT 8
#define MB_LEN_MAX 1
#define SCHAR_MIN (-128)
#define SCHAR_MAX 127
#define UCHAR_MAX 255
#define CHAR_MIN SCHAR_MIN
#define CHAR_MAX SCHAR_MAX
#define SHRT_MIN (-32768)
#define SHRT_MAX 32767
#define USHRT_MAX 65535
#define INT_MIN (-INT_MAX - 1)
#define INT_MAX 2147483647
#define UINT_MAX 4294967295U
#define LONG_MIN (-LONG_MAX - 1L)
#define LONG_MAX 2147483647L
#define ULONG_MAX 4294967295UL
#define LLONG_MIN (-LLONG_MAX - 1LL)
#define LLONG_MAX 9223372036854775807LL
#define ULLONG_MAX 18446744073709551615ULL
`,
  "stdbool.h": () => "#define bool _Bool\n#define true 1\n#define false 0\n#define __bool_true_false_are_defined 1\n",
  "stdalign.h": () =>
    "#define alignas _Alignas\n#define alignof _Alignof\n#define __alignas_is_defined 1\n#define __alignof_is_defined 1\n",
  "stdnoreturn.h": () => "#define noreturn _Noreturn\n",
  "iso646.h": () =>
    [
      "and &&",
      "and_eq &=",
      "bitand &",
      "bitor |",
      "compl ~",
      "not !",
      "not_eq !=",
      "or ||",
      "or_eq |=",
      "xor ^",
      "xor_eq ^=",
    ]
      .map((pair) => `#define ${pair}\n`)
      .join(""),
};

const made = new Map<string, SourceFile>();

export function builtInHeader(name: string): SourceFile | undefined {
  if (!Object.hasOwn(HEADERS, name)) return undefined;
  if (!made.has(name)) made.set(name, { name: `<${name}>`, text: `#pragma once\n${HEADERS[name]()}` });
  return made.get(name);
}
