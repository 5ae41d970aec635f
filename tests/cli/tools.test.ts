import { expect, test } from "vitest";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, write, read } = workspace();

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
