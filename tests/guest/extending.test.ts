// The changes that students make to the tree that `init` writes.

import { beforeAll, expect, test } from "vitest";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, read, write } = workspace();

function edit(file: string, from: string | RegExp, to: string) {
  const text = read(`os/${file}`).toString();
  expect(text).toMatch(from);
  write(`os/${file}`, text.replace(from, to));
}

const HANDLERS = `
#include "tlb.h"
int sys_digits(const uint *arg) {
  int number = 0;
  for (int i = 0; i < 9; i++) number = 10 * number + arg[i];
  return number;
}
int sys_mprotect(const uint *arg) {
  struct addrspace *as = myproc()->as;
  acquiresleep(&as->lock);
  *walkpgdir(as, arg[0]) &= ~arg[1];
  tlb_shootdown(as);
  releasesleep(&as->lock);
  return 0;
}
int sys_poke(const uint *arg) { return ++*(int *)arg[0]; }
`;

const CALLS = { digits: 9, mprotect: 2, poke: 1 };

const PRELUDE = `
int digits(int, ...), mprotect(void *, int rights), poke(int *);
enum { WRITABLE = 2, USER = 4 };
char *page;
void store(void *arg) { *page = 'x'; printf(1, "stored\\n"); exit(); }
void pokes(void *arg) { for (int i = 0; i < 2000; i++) poke((int *)page); page[8] = 1; exit(); }`;

const PROGRAMS = {
  nine: 'printf(1, "%d\\n", digits(1, 2, 3, 4, 5, 6, 7, 8, 9));',
  thread: 'mprotect(page, WRITABLE); thread_create(store, 0); thread_join(); printf(1, "kept %d\\n", *page);',
  hidden: "mprotect(page, USER); store(0);",
  child: "mprotect(page, WRITABLE); if (fork() == 0) store(0); wait();",
  call: `int ends[2]; pipe(ends); write(ends[1], "x", 1); mprotect(page, WRITABLE);
    int result = read(ends[0], page, 1); printf(1, "%d %d\\n", result, *page);`,
  direct: `thread_create(pokes, 0); while (!((volatile char *)page)[8]) { if (fork() == 0) exit(); wait(); }
    thread_join(); printf(1, "%d\\n", *(int *)page);`,
};

const outputs = new Map<string, string>();

beforeAll(async () => {
  expect((await xv6ts("init", "os")).status).toBe(0);
  edit("kernel-src/sysproc.c", /$/, HANDLERS);
  for (const [index, [name, count]] of Object.entries(CALLS).entries()) {
    edit("kernel-src/syscalls.h", "sys_freepages", `sys_freepages, sys_${name}`);
    edit("kernel-src/syscall.c", "[SYS_fork]", `[${40 + index}] = {sys_${name}, ${count}}, [SYS_fork]`);
    edit("userland/lib/syscalls.S", /$/, `  stub ${name}, ${40 + index}\n`);
  }
  for (const [name, body] of Object.entries(PROGRAMS)) {
    write(`tests/${name}.c`, program(`sbrk(-(uint)sbrk(0) % 4096); page = sbrk(4096);\n${body}`, PRELUDE));
  }
  await xv6ts("test", "tests", "--tree", "os", "--timeout", "2", "--jobs", "1", "--json", "report.json");
  for (const { name, output } of JSON.parse(read("report.json").toString()).results) outputs.set(name, output);
}, 120_000);

const KILLED = String.raw`pid \d+ \w+: trap 14 err 7 .*--kill proc\n`;

test.each([
  ["a system call may take nine arguments", "nine", "123456789\n"],
  ["a thread that writes to a read-only page is killed, alone", "thread", `${KILLED}kept 0\n`],
  ["so is one that writes to a page without PTE_U", "hidden", KILLED],
  ["a forked child has its parent's rights to a page", "child", KILLED],
  ["a system call fails to write to a read-only page", "call", "-1 0\n"],
  ["a system call that writes through a user pointer waits for a sibling's fork", "direct", "2000\n"],
])("%s", (_, name, expected) => {
  expect(outputs.get(name)).toMatch(new RegExp(`^${expected}$`));
});

test("a limit that the code cannot hold stops the build, with the reason", async () => {
  edit("kernel-src/pipe.c", "PIPESIZE 2048", "PIPESIZE 8192");
  const { status, stderr } = await xv6ts("build", "--tree", "os");
  expect([status, stderr]).toEqual([2, expect.stringContaining("pipealloc takes a pipe from kalloc")]);
});
