// Real GDB, attached with the command that `run --gdb` prints, to our kernel and a threaded program at -O0.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { beforeAll, expect, test } from "vitest";
import { CLI, execute, workspace } from "../support/workspace.js";

const { folder, write } = workspace();

const SOURCE = `#include "types.h"
#include "user.h"
int total;
struct point { int x, y; };
int measure(int scale, struct point *p) {
  int sum = p->x + p->y;
  sum *= scale;
  return sum;
}
void worker(void *arg) {
  struct point corner = {3, 4};
  int length = measure((int)arg, &corner);
  total += length;
  exit();
}
int main(void) {
  thread_create(worker, (void *)10);
  thread_join();
  printf(1, "total %d\\n", total);
  *(int *)0x900000 = total;
  exit();
}
`;

/** Each command, and what GDB must print for it. */
const SESSION: [string, RegExp?][] = [
  ["break exec.c:exec"],
  ["continue", /Breakpoint 1, exec \(path=\S+ "\/init", argv=/],
  ["info threads", /Thread 1 \(CPU 0.*\n.*Thread 2 \(CPU 1/],
  ["delete"],
  ["break proc.c:clone"],
  ["break measure"],
  ["continue", /clone \(start=\d+, arg=10, stack=\d+\) at kernel-src\/proc.c/],
  ["backtrace", /#1 .* in sys_clone .*\n#2 .* in syscall .*\n#3 .* in trap \(tf=/],
  ["print ptable.proc[2].name", /"prog/],
  ["continue", /measure \(scale=10, p=\S+\) at prog.c:6\n6\t {2}int sum/],
  ["backtrace", /#1 .* in worker \(arg=0xa\b.*\) at prog.c:12/],
  ["print *p", /\{x = 3, y = 4\}/],
  ["next", /7\t {2}sum \*= scale;/],
  ["info locals", /^sum = 7$/m],
  ["set var sum = 8"],
  ["up"],
  ["print corner", /\{x = 3, y = 4\}/],
  ["down"],
  ["finish", /Value returned is \$\d+ = 80/],
  ["step", /13\t {2}total \+= length;/],
  ["watch total", /Hardware watchpoint/],
  ["continue", /Old value = 0\nNew value = 80\n/],
  ["monitor threads"],
  ["delete"],
  ["continue", /received signal SIGSEGV.*\n(.*\n)*?.*main \(\) at prog.c:20/],
  ["continue", /exited normally/],
];

let replies: string[];
let guest: { status: number; stdout: string };

beforeAll(async () => {
  write("prog.c", SOURCE);
  const child = spawn(process.execPath, [CLI, "run", "-O0", "prog.c", "-c", "prog", "--gdb", "0"], {
    cwd: folder,
    timeout: 300_000,
  });
  let [stdout, stderr] = ["", ""];
  child.stdout.on("data", (bytes) => (stdout += bytes));
  child.stderr.on("data", (bytes) => (stderr += bytes));
  const closed = once(child, "close");
  while (!/^ {2}gdb .*\n/m.test(stderr)) await once(child.stderr, "data");
  write("commands", SESSION.map(([command]) => `echo @@\n${command}\n`).join(""));
  const gdb = await execute("sh", ["-c", `${/^ {2}(gdb .*)/m.exec(stderr)?.[1]} -nx -batch -x commands 2>&1`], folder);
  replies = gdb.stdout.split("@@").slice(1);
  guest = { status: (await closed)[0], stdout };
}, 300_000);

test.each(SESSION.flatMap(([command, reply], index) => (reply ? [{ command, reply, index }] : [])))(
  "$index: $command",
  ({ reply, index }) => expect(replies[index]).toMatch(reply),
);

test("monitor threads shows a thread that is on no CPU", () => {
  expect(replies.join("")).toMatch(/thread 2 \(sh\): wait\n( .*\n)* +main \(userland\/bin\/sh.c:\d+\)/);
});

test("the guest sees what GDB wrote, and ends as usual", () => {
  expect(guest).toEqual({ status: 0, stdout: expect.stringMatching(/^total 80\npid 3 prog: trap 14/) });
});
