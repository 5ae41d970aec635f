// The macros that are defined before a file is read: gcc's for i386, and those of the command line.

import type { SourceFile } from "../../formats/source/index.js";
import type { Language } from "./lexer.js";

/** The date is fixed, so that the same sources always give the same images. */
const COMMON = `__STDC__ 1; __STDC_HOSTED__ 0; __xv6ts__ 1; __GNUC__ 12; __GNUC_MINOR__ 0; __GNUC_PATCHLEVEL__ 0;
__VERSION__ "xv6ts"; __DATE__ "Jan  1 2000"; __TIME__ "00:00:00"; __i386__ 1; __i386 1; __i686__ 1; __ELF__ 1;
__ILP32__ 1; __USER_LABEL_PREFIX__`;

const C_ONLY = `__STDC_VERSION__ 201112L; __STDC_UTF_16__ 1; __STDC_UTF_32__ 1; __STDC_NO_COMPLEX__ 1;
__STDC_NO_THREADS__ 1; __CHAR_BIT__ 8; __SCHAR_MAX__ 127; __SHRT_MAX__ 32767; __INT_MAX__ 2147483647;
__LONG_MAX__ 2147483647L; __LONG_LONG_MAX__ 9223372036854775807LL; __SIZE_MAX__ 4294967295U;
__SIZEOF_SHORT__ 2; __SIZEOF_INT__ 4; __SIZEOF_LONG__ 4; __SIZEOF_LONG_LONG__ 8; __SIZEOF_POINTER__ 4;
__SIZEOF_SIZE_T__ 4; __SIZE_TYPE__ unsigned int; __PTRDIFF_TYPE__ int; __WCHAR_TYPE__ long int;
__WINT_TYPE__ unsigned int; __INTPTR_TYPE__ int; __UINTPTR_TYPE__ unsigned int;
__INT8_TYPE__ signed char; __INT16_TYPE__ short; __INT32_TYPE__ int; __INT64_TYPE__ long long;
__UINT8_TYPE__ unsigned char; __UINT16_TYPE__ unsigned short; __UINT32_TYPE__ unsigned int;
__UINT64_TYPE__ unsigned long long; __ORDER_LITTLE_ENDIAN__ 1234; __ORDER_BIG_ENDIAN__ 4321; __BYTE_ORDER__ 1234;
__ATOMIC_RELAXED 0; __ATOMIC_CONSUME 1; __ATOMIC_ACQUIRE 2; __ATOMIC_RELEASE 3; __ATOMIC_ACQ_REL 4;
__ATOMIC_SEQ_CST 5`;

function definitions(list: string): SourceFile {
  const lines = list.split(/;\s*/).map((definition) => `#define ${definition}\n`);
  return { name: "<built-in>", text: lines.join("") };
}

const made: Partial<Record<Language, SourceFile>> = {};

export function predefinedMacros(language: Language): SourceFile {
  made[language] ??= definitions(`${COMMON}; ${language === "c" ? C_ONLY : "__ASSEMBLER__ 1"}`);
  return made[language];
}

export interface MacroOptions {
  /** As after `-D`: `NAME`, `NAME=value` or `NAME(a)=value`. */
  readonly defines?: readonly string[];
  /** As after `-U`; applied after `defines`. */
  readonly undefines?: readonly string[];
  /** As after `-include`: headers read before the file. */
  readonly forcedIncludes?: readonly string[];
}

export function commandLineMacros({ defines = [], undefines = [], forcedIncludes = [] }: MacroOptions): SourceFile {
  const lines = [
    ...defines.map((define) => `#define ${define.includes("=") ? define.replace("=", " ") : `${define} 1`}`),
    ...undefines.map((name) => `#undef ${name}`),
    ...forcedIncludes.map((name) => `#include "${name}"`),
  ];
  return { name: "<command line>", text: lines.map((line) => `${line.replace(/\n/g, " ")}\n`).join("") };
}
