// The headers of a freestanding implementation (C11 4p6), which come with the compiler.

import type { SourceFile } from "../../assembler/index.js";

const WIDTHS = [
  { bits: 8, type: "char", suffix: "", unsignedSuffix: "" },
  { bits: 16, type: "short", suffix: "", unsignedSuffix: "" },
  { bits: 32, type: "int", suffix: "", unsignedSuffix: "U" },
  { bits: 64, type: "long long", suffix: "LL", unsignedSuffix: "ULL" },
];

/** The typedefs `NAME_t` and `uNAME_t`, with their limits. */
function integerFamily(name: string, { bits, type, suffix, unsignedSuffix }: (typeof WIDTHS)[number]): string {
  const upper = name.toUpperCase();
  return `typedef signed ${type} ${name}_t;
typedef unsigned ${type} u${name}_t;
#define ${upper}_MAX ${2n ** BigInt(bits - 1) - 1n}${suffix}
#define ${upper}_MIN (-${upper}_MAX - 1)
#define U${upper}_MAX ${2n ** BigInt(bits) - 1n}${unsignedSuffix}
`;
}

function constantMacros(name: string, { suffix, unsignedSuffix }: (typeof WIDTHS)[number]): string {
  const body = (ending: string): string => (ending === "" ? "c" : `c ## ${ending}`);
  return `#define ${name}_C(c) ${body(suffix)}\n#define U${name}_C(c) ${body(unsignedSuffix)}\n`;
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
      ...WIDTHS.flatMap((width) => [
        integerFamily(`int${width.bits}`, width),
        integerFamily(`int_least${width.bits}`, width),
        integerFamily(`int_fast${width.bits}`, width.bits === 16 ? WIDTHS[2] : width),
        constantMacros(`INT${width.bits}`, width),
      ]),
      integerFamily("intptr", WIDTHS[2]),
      integerFamily("intmax", WIDTHS[3]),
      constantMacros("INTMAX", WIDTHS[3]),
      "#define SIZE_MAX UINT32_MAX\n#define PTRDIFF_MIN INT32_MIN\n#define PTRDIFF_MAX INT32_MAX\n",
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
