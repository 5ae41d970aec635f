import { expect, test } from "vitest";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, piping, write, read } = workspace();

test("cc -E applies -D and -I", async () => {
  write("inc/h.h", "int h = N;\n");
  write("e.c", "#include <h.h>\n");
  expect((await xv6ts("cc", "-E", "-P", "-DN=4", "-I", "inc", "e.c")).stdout).toBe("int h = 4;\n");
});

test("cc -S, as and ld -r make an object that runs as a program", async () => {
  write("main.c", program('printf(1, "%d\\n", twice(21));', "int twice(int);"));
  write("twice.c", "int twice(int n) { return 2 * n; }\n");
  for (const step of [
    "cc -O2 -g -m32 -fno-pic -Wall -S main.c",
    "as --32 main.s -o main.o",
    "cc -c twice.c",
    "ld -r -o both.o main.o twice.o",
  ]) {
    expect(await xv6ts(...step.split(" "))).toEqual({ status: 0, stdout: "", stderr: "" });
  }
  expect((await xv6ts("run", "both.o", "-c", "both")).stdout).toBe("42\n");
});

test("cc links several sources into a program for xv6", async () => {
  write("one.c", program('printf(1, "%s\\n", word);', "extern char word[];"));
  write("two.c", 'char word[] = "linked";\n');
  await xv6ts("cc", "one.c", "two.c", "-o", "pair");
  expect((await xv6ts("run", "pair", "-c", "pair")).stdout).toBe("linked\n");
});

test("objdump -d shows code at the address that ld gave it", async () => {
  write("boot.s", ".globl start\nstart: movl $1, %eax\n jmp start\n");
  await xv6ts("as", "boot.s", "-o", "boot.o");
  await xv6ts("ld", "-m", "elf_i386", "-N", "-e", "start", "-Ttext", "0x7C00", "-o", "boot", "boot.o");
  const { stdout } = await xv6ts("objdump", "-d", "boot");
  expect(stdout).toMatch(/7c00:\s+b8 01 00 00 00\s+mov\s+\$0x1,%eax\n\s+7c05:\s+eb f9\s+jmp\s+7c00 <start>/);
});

test("ld writes the file that its script names", async () => {
  write("named.s", "nop\n");
  write("named.ld", "OUTPUT(chosen) OUTPUT_FORMAT(binary) SECTIONS { .text 0 : { *(.text) } }");
  await xv6ts("as", "named.s", "-o", "named.o");
  await xv6ts("ld", "-T", "named.ld", "named.o");
  expect([...read("chosen")]).toEqual([0x90]);
});

test("a warning is shown, and is an error only with -Werror", async () => {
  write("w.c", "int f(void) { return g(); }\n");
  const results = [
    await xv6ts("cc", "-c", "w.c"),
    await xv6ts("cc", "-c", "-Werror", "w.c"),
    await xv6ts("cc", "-cw.c"),
  ];
  expect(results.map(({ status }) => status)).toEqual([0, 2, 2]);
  expect(results[0].stderr).toMatch(/^w.c:1:22: warning: implicit declaration/);
  expect(results[1].stderr).toMatch(/^w.c:1:22: error: implicit declaration/);
});

test("an output never replaces its own source", async () => {
  write("keep.c", "int x;\n");
  expect((await xv6ts("cc", "-c", "keep.c", "-o", "./keep.c")).status).toBe(2);
  expect(read("keep.c").toString()).toBe("int x;\n");
});

test("cc -MD writes a rule beside the object, and -MM prints one", async () => {
  write("my dep.h", "int d;\n");
  write("inc/dep.c", '#include "../my dep.h"\n#include "types.h"\n');
  await xv6ts("cc", "-MD", "-c", "inc/dep.c", "-o", "inc/made.o");
  expect(read("inc/made.d").toString()).toMatch(/^inc\/made.o: inc\/dep.c inc\/..\/my\\ dep.h \S.*types.h\n$/);
  expect((await xv6ts("cc", "-MM", "-MP", "inc/dep.c")).stdout).toBe(
    "dep.o: inc/dep.c inc/../my\\ dep.h\ninc/../my\\ dep.h:\n",
  );
});

test("cc reads standard input in the language that -x names", async () => {
  expect((await piping("int seven = 7;", "cc", "-x", "c", "-S", "-o", "-", "-")).stdout).toMatch(/^seven:/m);
  expect((await piping("int x;", "cc", "-c", "-")).stderr).toContain("Put -x c");
  expect((await xv6ts("cc", "--version")).stdout).toMatch(/^xv6ts cc \d+\.\d+\.\d+\n$/);
});

test("a link error from cc -g quotes the source", async () => {
  write("lost.c", "int gone(void);\nint main(void) { return gone(); }\n");
  expect((await xv6ts("cc", "-g", "lost.c")).stderr).toMatch(
    /^lost.c:2:25: error: undefined symbol 'gone'.*\n +2 \| int/,
  );
});

test("objdump shows data with -D, lines with -l and 16-bit code with -M i8086", async () => {
  write("real.s", ".code16\nmovw $1, %ax\n.data\n.byte 0xf4\n");
  await xv6ts("as", "-g", "real.s", "-o", "real.o");
  const { stdout } = await xv6ts("objdump", "-Dl", "-M", "i8086", "real.o");
  expect(stdout).toMatch(/real.s:2\n +0:\s+b8 01 00\s+mov\s+\$0x1,%ax\n[\s\S]*section .data:[\s\S]*f4\s+hlt/);
  write("bare", Uint8Array.of(0xeb, 0xfe));
  expect((await xv6ts("objdump", "-D", "-b", "binary", "--adjust-vma=0x7c00", "bare")).stdout).toMatch(/jmp +7c00/);
});

test('-iquote is searched for "name" but not for <name>', async () => {
  write("quoted/which.h", "quoted\n");
  write("angled/which.h", "angled\n");
  const args = ["cc", "-E", "-P", "-iquote", "quoted", "-I", "angled", "--param", "a=1", "-"];
  expect((await piping('#include "which.h"\n#include <which.h>\n', ...args)).stdout).toBe("quoted\nangled\n");
});
