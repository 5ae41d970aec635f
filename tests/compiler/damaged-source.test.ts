// Whatever is done to a source file, the result is an object or a diagnostic.

import { expect, test } from "vitest";
import { translate } from "../../builder/index.js";
import { decodeSource } from "../../formats/source/index.js";
import { link } from "../../linker/index.js";
import { C_CASES, programOf } from "../support/c-cases/index.js";
import { mutate, mutateText, piecesOf, seedCount, survey } from "../support/damage.js";
import { QUICKLY_REFUSED } from "../support/oversized.js";

const PREPROCESSED = `#include <stdatomic.h>
#define JOIN(a, b) a ## b
#define TEXT(...) #__VA_ARGS__ __VA_OPT__("!")
#pragma pack(push, 2)
#if defined(JOIN) && (1 << 3) / 2 > 'a' - 99 || __has_builtin(__builtin_trap)
atomic_int JOIN(n, 1) = __LINE__;
#elif __has_include("a.c")
#error no
#else
#line 7 "b.c"
#endif
int f(int x) { asm volatile("xchgl %0, %1" : "+r"(x), "+m"(n1) :: "cc"); return atomic_load(&n1) + sizeof TEXT(a, "b\\n"); }
`;
const ASSEMBLY = `#define SLOT(n) (4 * n)(%esp)
.macro save reg, at=1
  movl \\reg, SLOT(2); .long \\at
.endm
#ifndef NONE
start: save %eax, 3
1: .rept 2
  jne 1b
.endr
#endif
.section .data, "aw"; .asciz "a\\n"; .balign 8
`;

const programs = Object.values(C_CASES).flatMap((cases) => cases.map(([, , text]) => programOf(text)));
const extremes = ["0", "2147483647", "4294967296", "0x8000000000000000", "1e9", "\u201c", "\\\n", "\n#", "'", "/*"];
const pieces = [...new Set([...programs, PREPROCESSED, ASSEMBLY].flatMap(piecesOf)), ...extremes];

function make(name: string, bytes: Uint8Array, optimise: 0 | 2 = 0): Uint8Array {
  const source = decodeSource(name, bytes);
  const files = { root: "/", text: (path: string) => (path === name ? source : undefined), bytes: () => undefined };
  if (!name.endsWith(".ld")) return translate(source, { optimise, debug: true }, files).bytes;
  return link([{ name: "a.o", bytes: make("a.s", Buffer.from("_start: nop")) }], { script: source }).bytes;
}

test.each([
  ["C", "a.c", 1000, programs],
  ["preprocessor directives", "a.c", 150, [PREPROCESSED]],
  ["preprocessed assembly", "a.S", 300, [ASSEMBLY]],
])("mutated %s gives an object or a diagnostic", (_, name, usual, texts) => {
  const seeds = seedCount(usual);
  const { accepted, refused } = survey(seeds, (seed) => {
    const text = texts[seed % texts.length];
    const bytes = seed % 7 === 0 ? mutate(Buffer.from(text), seed) : Buffer.from(mutateText(text, seed, pieces));
    make(name, bytes, seed % 3 === 0 ? 0 : 2);
  });
  expect(Math.min(accepted, refused)).toBeGreaterThan(seeds / 20);
});

test.each(QUICKLY_REFUSED)("input past the limit on %s is refused", (_, name, text, message) => {
  expect(() => make(name, Buffer.from(text()))).toThrow(message);
});
