// A program in assembly with a hand-written debug description, as a compiler would have made it from SAMPLE_SOURCE.

import {
  assembleStatements,
  type DebugUnit,
  type FrameRow,
  parseAssembly,
  writeDebugInfo,
} from "../../assembler/index.js";
import type { DebugMember, DebugType } from "../../formats/dwarf/index.js";
import { writeObject } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";

export const SAMPLE_SOURCE = `enum colour { RED, BLACK = -2 };
struct node { struct node *next; enum colour colour; unsigned flag : 3; int level : 9; union { const char tag[4]; } ; };
struct node root = { &root, BLACK, 5, -3, { "abc" } };
int leaf(int a, long long b) {
  int sum = a + 1;
  { int inner = twice(sum); sum = inner; }
  return sum;
}
int main(void) {
  int kept = 77;
  return leaf(20, 1LL << 32 | 2);
}
`;

const CODE = `
  .file 1 "sample.c"
  .file 2 "twice.h"
  .globl leaf, main, _start, root
  .type leaf, @function; .type main, @function; .type root, @object
leaf:     .loc 1 4 1
          push %ebp
.Lpushed: mov %esp, %ebp
.Lframed: push %ebx
.Lsaved:  sub $4, %esp
          .loc 1 5 3
          mov 8(%ebp), %ebx
          inc %ebx
.Lblock:  .loc 1 6 5
          mov %ebx, %eax
inlined:  .loc 2 2 3
          add %eax, %eax
.Lback:   .loc 1 6 29
          mov %eax, -8(%ebp)
stored:   mov -8(%ebp), %ebx
.Lreturn: .loc 1 7 3
          mov %ebx, %eax
.Lmoved:  mov -4(%ebp), %ebx
          leave
leaving:  ret
.Lleaf_end: .size leaf, . - leaf
main:     .loc 1 9 1
          push %ebx
.Lmain1:  .loc 1 10 3
          mov $77, %ebx
          .loc 1 11 3
          push $1
.Lmain2:  push $2
.Lmain3:  push $20
.Lmain4:  call leaf
returned: add $12, %esp
.Lmain5:  pop %ebx
.Lmain6:  ret
.Lmain_end: .size main, . - main
  .section .text.start, "ax"
_start:   call main
          mov %eax, %ebx
          mov $1, %eax
          int $0x80
  .data
root:     .long root, -2, 5 | (-3 & 0x1ff) << 3
          .asciz "abc"
  .size root, 16
`;

const [EAX, EBX, ESP, EBP] = [0, 3, 4, 5];

function describe(): DebugUnit {
  const int: DebugType = { kind: "base", name: "int", size: 4, encoding: "signed" };
  const long: DebugType = { kind: "base", name: "long long", size: 8, encoding: "signed" };
  const char: DebugType = { kind: "base", name: "char", size: 1, encoding: "signed char" };
  const unsigned: DebugType = { kind: "base", name: "unsigned int", size: 4, encoding: "unsigned" };
  const enumerators = [
    { name: "RED", value: 0 },
    { name: "BLACK", value: -2 },
  ];
  const tag: DebugType = { kind: "array", element: { kind: "const", target: char }, length: 4 };
  const members: DebugMember[] = [];
  const node: DebugType = { kind: "struct", name: "node", size: 16, members };
  members.push(
    { name: "next", type: { kind: "pointer", target: node }, offset: 0 },
    { name: "colour", type: { kind: "enum", name: "colour", size: 4, enumerators }, offset: 4 },
    {
      name: "flag",
      type: { kind: "typedef", name: "uint", target: unsigned },
      offset: 8,
      bits: { offset: 0, width: 3 },
    },
    { name: "level", type: int, offset: 8, bits: { offset: 3, width: 9 } },
    { type: { kind: "union", size: 4, members: [{ name: "tag", type: tag, offset: 0 }] }, offset: 12 },
  );
  const line = (line: number) => ({ file: "sample.c", line });
  const inFrame = (offset: number) => ({ kind: "frame", offset }) as const;
  const inRegister = (register: number) => ({ kind: "register", register }) as const;
  const row = (label: string, register: number, offset: number, ...saved: number[]): FrameRow => ({
    label,
    cfa: { register, offset },
    saved: saved.map((register, i) => ({ register, offset: -8 - 4 * i })),
  });
  const header = { file: "twice.h", line: 1 };
  const twice = {
    ranges: [{ start: "inlined", end: ".Lback" }],
    inlined: {
      name: "twice",
      position: header,
      returns: int,
      callSite: { ...line(6), column: 17 },
      parameters: [{ name: "n", type: int, position: header, place: inRegister(EAX) }],
    },
    variables: [{ name: "factor", type: int, position: header, place: { kind: "constant", value: 2 } as const }],
    scopes: [],
  };
  const common = { external: true, returns: int, variadic: false };
  const leaf = {
    ...common,
    name: "leaf",
    position: line(4),
    start: "leaf",
    end: ".Lleaf_end",
    frame: [
      row(".Lpushed", ESP, 8, EBP),
      row(".Lframed", EBP, 8, EBP),
      row(".Lsaved", EBP, 8, EBP, EBX),
      row("leaving", ESP, 4),
    ],
    parameters: [
      { name: "a", type: int, position: line(4), place: inFrame(0) },
      { name: "b", type: long, position: line(4), place: { kind: "pair", low: inFrame(4), high: inFrame(8) } as const },
    ],
    variables: [
      {
        name: "sum",
        type: int,
        position: line(5),
        place: [
          { start: ".Lblock", end: ".Lmoved", place: inRegister(EBX) },
          { start: ".Lmoved", end: ".Lleaf_end", place: inRegister(EAX) },
        ],
      },
    ],
    scopes: [
      {
        ranges: [
          { start: ".Lblock", end: ".Lback" },
          { start: ".Lback", end: ".Lreturn" },
        ],
        variables: [{ name: "inner", type: int, position: line(6), place: inFrame(-16) }],
        scopes: [twice],
      },
    ],
  };
  const main = {
    ...common,
    name: "main",
    position: line(9),
    start: "main",
    end: ".Lmain_end",
    frame: [...[8, 12, 16, 20, 8].map((offset, i) => row(`.Lmain${i + 1}`, ESP, offset, EBX)), row(".Lmain6", ESP, 4)],
    parameters: [],
    variables: [{ name: "kept", type: int, position: line(10), place: inRegister(EBX) }],
    scopes: [],
  };
  const root = {
    name: "root",
    type: node,
    position: line(3),
    external: true,
    place: { kind: "symbol", symbol: "root" } as const,
  };
  return { name: "sample.c", producer: "test", functions: [leaf, main], globals: [root] };
}

export function sampleObject(unwindTables = false): Uint8Array {
  const code = parseAssembly({ name: "sample.s", text: CODE });
  const debug = writeDebugInfo({ ...describe(), unwindTables }, (name) => (name === "sample.c" ? 1 : 2));
  return writeObject(assembleStatements([...code, ...debug], { name: "sample.s" }));
}

export function sampleExecutable(unwindTables = false): Uint8Array {
  return link([{ name: "sample.o", bytes: sampleObject(unwindTables) }]).bytes;
}
