// gcc as the judge of the front end: of the language cases' expected values, and of random struct layouts.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { C_CASES, programOf } from "../support/c-cases/index.js";
import { runC } from "../support/run-c.js";

const folder = mkdtempSync(join(tmpdir(), "xv6ts-c-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Calls `main` and writes its result to standard output, through Linux system calls. */
const START = String.raw`asm(".pushsection .text\n.globl _start\n_start: call main\npushl %eax\n"
  "movl $4, %eax\nmovl $1, %ebx\nmovl %esp, %ecx\nmovl $4, %edx\nint $0x80\n"
  "movl $1, %eax\nxorl %ebx, %ebx\nint $0x80\n.popsection");`;

function runWithGcc(program: string): number {
  const flags = ["-m32", "-w", "-static", "-nostdlib", "-fno-pie", "-fno-stack-protector", "-x", "c"];
  execFileSync("gcc", [...flags, "-", "-lgcc", "-o", "program"], { cwd: folder, input: `${START}\n${program}` });
  return execFileSync("qemu-i386", ["./program"], { cwd: folder, timeout: 10_000 }).readInt32LE();
}

describe.each(Object.entries(C_CASES))("gcc agrees on %s", (_, cases) => {
  test.each(cases)("%s", (_, expected, program) => {
    expect(runWithGcc(programOf(program))).toBe(expected);
  });
});

const WIDTHS = { char: 8, short: 16, int: 32, "long long": 64 };
const field = fc.record({
  type: fc.constantFrom(...Object.entries(WIDTHS)),
  form: fc.constantFrom("plain", "bits", "bits", "bits", "unnamed", "zero"),
  width: fc.nat(63),
  attribute: fc.constantFrom("", "", "", "", "", "packed", "aligned(2)", "aligned(8)"),
});
const record = fc.record({
  keyword: fc.constantFrom("struct", "struct", "struct", "union"),
  attribute: fc.constantFrom("", "", "packed", "aligned(16)"),
  pack: fc.constantFrom("", "", "", "1", "2", "4"),
  fields: fc.array(field, { minLength: 1, maxLength: 7 }),
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])("random structs have gcc's size, alignment and bits (seed %i)", (seed) => {
  const types: string[] = [];
  const checks: string[] = [];
  for (const [n, { keyword, attribute, pack, fields }] of fc.sample(record, { seed, numRuns: 60 }).entries()) {
    checks.push(`mix(sizeof v${n}); mix(_Alignof(v${n}));`);
    const members = fields.map(({ type: [type, bits], form, width, attribute }, i) => {
      if (form === "zero") return `${type} : 0;`;
      if (form === "unnamed") return `${type} : ${1 + (width % bits)};`;
      checks.push(`v${n}.m${i} = pattern >> ${i}; mix(v${n}.m${i}); dump(&v${n}, sizeof v${n});`);
      return `${type} m${i}${form === "bits" ? `: ${1 + (width % bits)}` : ""} __attribute__((${attribute}));`;
    });
    types.push(`#pragma pack(${pack})\n${keyword} { ${members.join(" ")} } __attribute__((${attribute})) v${n};`);
  }
  const program = programOf(`${types.join("\n")}
    unsigned sum; long long pattern = 0x9e3779b97f4a7c15;
    void mix(long long x) { sum = (sum * 31 + x) * 31 + (x >> 32); }
    void dump(void *p, int n) { while (n--) mix(((char *)p)[n]); }
    @ ${checks.join("\n")} return sum;`);
  expect(runC(program)).toBe(runWithGcc(program));
});
