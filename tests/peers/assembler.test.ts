// The assembler and the disassembler against GNU binutils.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import {
  assemble,
  assembleToObject,
  disassemble,
  objdump,
  parseAssembly,
  printAssembly,
} from "../../assembler/index.js";
import { type ObjectFile, readElf } from "../../formats/elf/index.js";
import { ASSEMBLY_CASES, expandBytes } from "../support/assembly-cases.js";
import { samples } from "../support/machine-code.js";

const folder = mkdtempSync(join(tmpdir(), "xv6ts-assembler-"));
afterAll(() => rmSync(folder, { recursive: true }));

const put = (name: string, contents: string | Uint8Array) => writeFileSync(join(folder, name), contents);
const get = (name: string) => readFileSync(join(folder, name));
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

function run(command: string): string {
  const [program, ...args] = command.split(" ");
  return execFileSync(program, args, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" });
}

function gas(text: string): ObjectFile {
  put("gas.s", `${text}\n`);
  run("as --32 -mrelax-relocations=no gas.s -o gas.o");
  return readElf(get("gas.o"), "gas.o");
}

const ours = (text: string) => assembleToObject({ name: "ours.s", text });
const code = (object: ObjectFile) => object.sections.filter(({ name }) => name === ".text")[0].data;

describe.each([2, 4] as const)("every row and addressing form, code size %i", (codeSize) => {
  // Later processors gave meanings to the reserved no-ops, and objdump shows those.
  const all = samples(codeSize).filter(({ form }) => !(form.operation === "nop" && form.alias));
  const bytes = Uint8Array.from(all.flatMap((sample) => sample.bytes));
  const lines = () => disassemble(bytes, { codeSize }).map(({ text }) => text);

  test("disassembles as in objdump", () => {
    put("code.bin", bytes);
    const listing = run(`objdump -D -z -b binary -m ${codeSize === 4 ? "i386" : "i8086"} --no-show-raw-insn code.bin`);
    const theirs = [...listing.matchAll(/^ *[0-9a-f]+:\t(.*)$/gm)].map(([, text]) => text);
    // objdump hides some prefixes and SIB bytes of absolute addresses, which we show.
    const plain = (text: string) =>
      text
        .replace(/addr16 |\(,%eiz,1\)/g, "")
        .replace(/ +/g, " ")
        .trim();
    expect(theirs.length).toBe(all.length);
    expect(
      lines()
        .map((text, i) => [plain(text), plain(theirs[i])])
        .filter(([a, b]) => a !== b),
    ).toEqual([]);
  });

  test("assembles as in gas", () => {
    const written = lines().flatMap((text, i) => {
      // gas has no %eiz, no 16-bit bswap, and no name for extending a word to a word.
      if (/%eiz|mov[sz]ww|bswap +%..$/.test(text)) return [];
      if (all[i].form.operands[0]?.place !== "relative") return [text];
      // Nor does it take a size on a direct jump.
      return all[i].bytes[0] === 0x66 ? [] : [text.replace(/0x\w+$/, ". + 9")];
    });
    const source = `.code${8 * codeSize}\n${[...new Set(written)].join("\n")}`;
    const show = (object: ObjectFile) =>
      disassemble(code(object), { codeSize }).map((line) => `${hex(line.bytes)} ${line.text}`);
    const [expected, actual] = [show(gas(source)), show(ours(source))];
    expect(expected.length).toBeGreaterThan(20_000);
    expect(actual.length).toBe(expected.length);
    expect(
      actual
        .map((line, i) => [line, expected[i]])
        .filter(([a, b]) => a !== b)
        .slice(0, 20),
    ).toEqual([]);
  });
});

test.each(Object.entries(ASSEMBLY_CASES))("gas agrees on %s, as written and as we print it", (_, cases) => {
  for (const [text, bytes] of cases) {
    expect(hex(code(gas(text))), text).toBe(expandBytes(bytes));
    expect(hex(code(gas(printAssembly(parseAssembly({ name: "t.s", text }))))), text).toBe(expandBytes(bytes));
  }
});

test("random tangles of branches and alignments relax as in gas", () => {
  let state = 1;
  const random = (limit: number) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % limit;
  };
  for (let round = 0; round < 60; round++) {
    const lines = Array.from({ length: 300 }, (_, i) => {
      const target = Math.max(0, Math.min(299, i + random(41) - 20));
      const padding = random(8) === 0 ? `.p2align ${random(5)},,${random(16)}` : "";
      return `l${i}: ${["jmp", "jne"][random(2)]} l${target}; .zero ${1 + random(10)}; nop; ${padding}`;
    });
    expect(hex(code(ours(lines.join("\n"))))).toBe(hex(code(gas(lines.join("\n")))));
  }
});

const PROGRAM = `
static const char *const names[] = { "zero", "one", "two" };
static int calls;
int table[100];
__attribute__((noinline)) static long long pick(int n) {
  calls++;
  switch (n % 7) {
  case 0: return names[n % 3][1];
  case 1: return table[n] << 3;
  case 2: return (long long)n * 0x12345678;
  case 3: return __sync_fetch_and_add(&table[1], n);
  case 4: return __builtin_ctz(n);
  default: return -n;
  }
}
int checksum(void) {
  long long sum = 0;
  for (int i = 0; i < 100; i++) sum += table[i] = pick(i) >> 2;
  return (sum + calls) & 127;
}`;
const START = ".globl _start\n_start:\n  call checksum\n  movl %eax, %ebx\n  movl $1, %eax\n  int $0x80\n";

describe.each([
  "-O0 -g -fno-pie",
  "-O2 -g -fno-pie",
  "-Os -fno-pie -fcommon -ffunction-sections",
  "-O2 -g -fpie",
  "-O1 -fpic",
])("gcc %s", (flags) => {
  const compile = () => {
    put("p.c", PROGRAM);
    return run(`gcc -m32 ${flags} -S p.c -o -`);
  };

  test("gives the same program as through gas", () => {
    const text = compile();
    gas(text);
    put("ours.o", assemble({ name: "p.s", text }));
    put("start.o", assemble({ name: "start.s", text: START }));
    const [expected, actual] = ["gas", "ours"].map((name) => {
      run(`ld -m elf_i386 start.o ${name}.o -o ${name}`);
      const { status } = spawnSync("qemu-i386", [join(folder, name)], { timeout: 20_000 });
      const symbols = run(`nm -S ${name}.o`);
      return { status, symbols, code: run(`objdump -dr ${name}.o`).replace(/.*file format.*/, "") };
    });
    expect(expected.status).toBeTypeOf("number");
    expect(actual.code).toBe(expected.code);
    expect([actual.status, actual.symbols]).toEqual([expected.status, expected.symbols]);
    expect(spawnSync("readelf", ["-a", "-w", join(folder, "ours.o")], { encoding: "utf8" }).stderr).toBe("");
  });

  test("dumps as in objdump", () => {
    gas(compile());
    put("start.o", assemble({ name: "start.s", text: START }));
    run("ld -m elf_i386 start.o gas.o -o gas");
    for (const name of ["gas.o", "gas"]) {
      // What later processors run as tzcnt is bsf on an i686.
      const expected = run(`objdump -dr ${name}`).replaceAll("tzcnt ", "repz bsf");
      expect(objdump(get(name), name, { disassemble: true, relocations: true })).toBe(expected);
    }
    expect(objdump(get("gas"), "gas", { headers: true, symbols: true })).toBe(run("objdump -ht gas"));
    expect(objdump(get("gas.o"), "gas.o", { relocations: true })).toBe(run("objdump -r gas.o"));
  });
});

test("addr2line finds the lines of hand-written assembly in two sections", () => {
  const text = `${START}.section .text.more\nchecksum:\n# 70 "other.S"\n  ret\n`;
  put("start.o", assemble({ name: "start.s", text }, { debug: true, directory: "/src" }));
  run("ld -m elf_i386 -Ttext 0x1000 start.o -o start");
  expect(run("addr2line -e start 0x1000 0x1007 0x100e")).toBe("/src/start.s:3\n/src/start.s:5\n/src/other.S:70\n");
});
