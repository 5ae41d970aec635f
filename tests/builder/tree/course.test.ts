// A whole system that is built from a Makefile, through each command and the library.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { mkfsFiles, writeTree } from "../../support/trees.js";
import { execute, program, ROOT, workspace } from "../../support/workspace.js";

const { folder, path, write, xv6ts } = workspace();

const Makefile = `CFLAGS = -nostdinc -Iuser/include -DCOURSE='"537"'
CPPFLAGS = -Iuser/include
objects = $(addsuffix .o,$(basename $(wildcard $1/*.[cS])))
vpath %.c user/bin
xv6.img: kern/boot/boot.o $(sort $(call objects,kern) $(filter-out kern/boot/%,$(call objects,kern/*)))
	ld -N -e start -Ttext 7c00 --oformat binary -o boot $<
	truncate -s 510 boot && printf '\\125\\252' >>boot
	ld -T kern/kernel.ld -o kernel $(filter-out $<,$^)
	cat boot kernel /dev/null >$@ && truncate -s 1M $@
kern/%.o: CPPFLAGS += -Ikern
libu.a: $(call objects,user/lib) ; $(AR) rcs $@ $^
_%: %.o libu.a ; $(CC) -nostdlib -Wl,-N,-Ttext,0 -o $@ $< -L. -lu
mkfs: CFLAGS =
mkfs: CPPFLAGS =
fs.img: mkfs _init _sh ; ./mkfs $@ _init _sh
CPUS ?= 1
MARK ?= none
kern/main.o: CPPFLAGS += -Dmain=kernel_main
swap.img:
	printf $(MARK) | dd of=$@ conv=sync
qemu: xv6.img fs.img swap.img
	qemu-system-i386 -hdb fs.img xv6.img -drive file=swap.img,index=2 -smp $(CPUS) -m 256
`;

/** Runs before the kernel. It powers off unless the memory is 256 MB and the third disk starts with "swap". */
const PROBE = `#include "types.h"
#include "x86.h"
int kernel_main(void);
int main(void) {
  uint sector[128];
  outb(0x176, 0xe0);
  while ((inb(0x177) & 0xc0) != 0x40);
  outb(0x172, 1);
  for (int port = 0x173; port <= 0x175; port++) outb(port, 0);
  outb(0x177, 0x20);
  insl(0x170, sector, 128);
  outb(0x70, 0x35);
  if (sector[0] != *(uint *)"swap" || inb(0x71) != (256 - 16) / 16) asm("outw %%ax, %%dx" : : "a"(0x2000), "d"(0x604));
  return kernel_main();
}`;

beforeAll(() => {
  cpSync(join(ROOT, "kernel-src"), path("course/kern"), { recursive: true });
  cpSync(join(ROOT, "userland"), path("course/user"), { recursive: true });
  writeTree(folder, { Makefile, "kern/probe.c": PROBE, ...mkfsFiles() }, path("course"));
  write("prog.c", program('printf(1, "%s\\n", COURSE);'));
  write("a_name_too_long_for_xv6.c", program('printf(1, "TEST PASSED\\n");'));
});

const TREE = ["--tree", "course", "--timeout", "20"];

test("run builds a user's program, and gives the machine the Makefile's memory and disks", async () => {
  const ran = await xv6ts("run", ...TREE, "MARK=swap", "prog.c", "-c", "prog");
  expect(ran).toEqual({ status: 0, stdout: "537\n", stderr: "" });
});

test("run takes the Makefile's CPUs, and its replay command has the variables", async () => {
  const { stderr } = await xv6ts("run", "--tree", "course", "MARK=swap", "CPUS=3", "-c", "sh", "--timeout", "0.001");
  expect(stderr).toMatch(/replay: .* MARK=swap CPUS=3 --cpus 3 /);
});

test("test keeps 2 CPUs and says so", async () => {
  const { status, stdout, stderr } = await xv6ts("test", ...TREE, "a_name_too_long_for_xv6.c", "MARK=swap");
  expect([status, stdout]).toEqual([0, expect.stringContaining("2 CPUs")]);
  expect(stderr).toMatch(/^xv6ts: note: make qemu would use 1 CPU, but test uses 2 .*\n$/);
});

test("a test fails without what the kernel needs, and its replay command has the variables", async () => {
  const { status, stdout, stderr } = await xv6ts("test", ...TREE, "a_name_too_long_for_xv6.c", "MARK=x", "--cpus", "1");
  expect([status, stdout, stderr]).toEqual([1, expect.stringMatching(/--tree course MARK=x/), ""]);
});

test("check keeps 2 CPUs too, and shortens a long name", async () => {
  const args = ["MARK=swap", "a_name_too_long_for_xv6.c", "--seeds", "1", "--jobs", "1"];
  const { status, stdout, stderr } = await xv6ts("check", ...TREE, ...args);
  expect([status, stdout]).toEqual([0, expect.stringContaining("no findings")]);
  expect(stderr).toMatch(/^xv6ts: note: make qemu would use 1 CPU, but check uses 2 .*\n$/);
});

test("the library boots with the Makefile's memory and disks, and again from a guest's images", async () => {
  const script = `import { boot, build } from "${pathToFileURL(join(ROOT, "dist", "library.js"))}";
const built = await build({ tree: "course", make: ["MARK=swap"], files: ["prog.c"] });
const guest = await boot((await boot(built)).images());
console.log(built.hardware.cpus, guest.run("prog").output.trim());`;
  const ran = await execute(process.execPath, ["--input-type=module", "-e", script], folder);
  expect(ran).toEqual({ status: 0, stdout: "1 537\n", stderr: "" });
});

test("a file whose name looks like a variable is a file", async () => {
  write("MARK=file", "text");
  const { stdout } = await xv6ts("build", "--tree", "course", "MARK=file").then(() =>
    xv6ts("fs", "ls", "build/fs.img"),
  );
  expect(stdout).toContain("MARK=file");
});
