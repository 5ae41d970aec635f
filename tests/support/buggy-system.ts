// Our system with a changed `struct proc`, kernel bugs that `sleep(9000 + n)` sets off, and a program full of mistakes.

import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { symbolSources } from "../../api/machine/symbols.js";
import { nodeHost } from "../../api/node/index.js";
import { type Build, build } from "../../builder/index.js";
import { Machine, MemoryDisk } from "../../emulator/index.js";
import { type SessionSnapshot, ShellSession, SystemView } from "../../inspector/index.js";
import { ROOT } from "./workspace.js";

const BUGS = `#include "sched.h"
#include "sleeplock.h"
#include "clock.h"
#include "printf.h"
#define APART __attribute__((noinline))
struct spinlock left, right;
struct sleeplock salt, pepper;
volatile int arrived;
int honest_sleep(const uint *arg);
APART void again(void) {
  acquire(&left); // again
  release(&left);
}
APART int descend(int n) { volatile char pad[100]; pad[0] = n; return n ? descend(n - 1) + pad[0] : 0; } // descend
APART void cross(struct spinlock *a, struct spinlock *b) {
  acquire(a); // cross first
  __sync_fetch_and_add(&arrived, 1);
  while (arrived < 2);
  acquire(b); // cross second
}
APART void season(struct sleeplock *a, struct sleeplock *b) {
  acquiresleep(a);
  clock_sleep(3);
  acquiresleep(b); // season
}
APART void lose_the_idt(void) {
  static ushort empty[3];
  __asm__ volatile("cli; lidt (%0); ud2" : : "r"(empty)); // no idt
}
int sys_sleep(const uint *arg) {
  switch (arg[0] - 9000) {
  case 1:
    acquire(&left); // first
    again();
    return 0;
  case 2: *(volatile int *)0xf0000010 = 1; return 0; // wild
  case 3: cross(&left, &right); return 0;
  case 4: cross(&right, &left); return 0;
  case 5: season(&salt, &pepper); return 0;
  case 6: season(&pepper, &salt); return 0;
  case 7: lose_the_idt(); return 0;
  case 8: return descend(100000000);
  case 9: descend(40); panic("later");
  case 10: release(&right); return 0; // release
  case 11: for (;;); // kernel loop
  }
  return honest_sleep(arg);
}
`;

export const MISTAKES = `#include "types.h"
#include "user.h"
#include "x86.h"
lock_t lock, other, forks[3];
cond_t nonempty;
volatile int flag, zero;
volatile uint homemade;
struct queue { int count; lock_t mutex; } *queue;
int ends[2], total;
void returns(void *arg) { // returns
  printf(1, "bye\\n");
}
int recurse(int n) { volatile char pad[40]; pad[0] = n; return recurse(n + 1) + pad[0]; } // recurse
void waiter(void *arg) { lock_acquire(&other); cv_wait(&nonempty, &other); exit(); } // waiter
void holder(void *arg) { char c; lock_acquire(&lock); lock_acquire(&queue->mutex); read(ends[0], &c, 1); exit(); }
void spinner(void *arg) { sleep(2); lock_acquire(arg); exit(); } // spinner
void exchanger(void *arg) { while (xchg(&homemade, 1)); exit(); }
void counter(void *arg) { for (;;) ((volatile struct queue *)queue)->count++; }
void diner(void *arg) { int i = (int)arg; lock_acquire(&forks[i]); sleep(2); lock_acquire(&forks[(i + 1) % 3]); exit(); } // diner
void poller(void *arg) { for (int seen = 0; !seen;) { lock_acquire(&lock); seen = flag; lock_release(&lock); } exit(); }
void rescuer(void *arg) { sleep(100000); lock_acquire(&lock); flag = 1; lock_release(&lock); exit(); }
void passer(void *arg) { for (;;) { while (flag != (int)arg); flag = !arg; if (arg && ++total == 2000000000) exit(); } }
__attribute__((noinline)) void tally(int n) { total += n; } // tally
int main(int argc, char **argv) {
  int local[4] = {0};
  switch (argv[1][0]) {
  case 'a':
    pipe(ends);
    memset(queue = malloc(sizeof *queue), 0, sizeof *queue);
    homemade = 1;
    printf(1, "%d\\n", (int)&local[2]);
    thread_create(waiter, 0);
    thread_create(holder, 0);
    thread_create(spinner, &lock);
    thread_create(spinner, &queue->mutex);
    thread_create(exchanger, 0);
    thread_create(counter, 0);
    break;
  case 'k':
    if (argc > 3 && fork() == 0) argv++;
    sleep(9000 + atoi(argv[2])); // into the kernel
    wait();
    break;
  case 'r': thread_create(returns, 0); break;
  case 'w': *(volatile int *)0x500000 = 1; break; // far
  case 'K': flag = *(volatile int *)0x80100000; break; // kernel memory
  case 'z': flag = 7 / zero; break; // divide
  case 's': recurse(0); break;
  case 'c': __asm__ volatile("cli"); break; // privileged
  case 'j': ((void (*)(void))0x777777)(); flag = 1; break; // jump
  case 'd': for (int i = 0; i < 3; i++) thread_create(diner, (void *)i); break;
  case 'R': thread_create(rescuer, 0);
  case 'p': thread_create(poller, 0); thread_create(poller, 0); break;
  case 'P': thread_create(passer, 0); thread_create(passer, (void *)1); break;
  case 'n': while (!flag) sleep(1); break;
  case 'e': for (;;); // endless
  case 'f': thread_create(counter, queue = malloc(sizeof *queue)); for (int i = 0; i < 20; i++) { if (!fork()) exit(); wait(); } break;
  case 't': tally(5); tally(6); printf(1, "total %d\\n", total); break;
  }
  if (argv[1][0] != 'f') thread_join(); // join
  exit();
}
`;

/** The number of the line that ends with this comment, in the kernel's bugs or in the program. */
export function lineOf(comment: string): number {
  const lines = [BUGS, MISTAKES].map((source) =>
    source.split("\n").findIndex((line) => line.endsWith(`// ${comment}`)),
  );
  if (Math.max(...lines) < 0) throw new Error(`no line is marked '${comment}'`);
  return Math.max(...lines) + 1;
}

type Patch = (path: string, from: string, to: string) => void;

/** Builds our system with some text replaced and some files added. */
export async function patchedBuild(
  edit: (patch: Patch, tree: string) => void,
  files: Record<string, string>,
): Promise<Build> {
  const tree = mkdtempSync(join(tmpdir(), "xv6ts-bugs-"));
  const patch = (path: string, from: string, to: string) => {
    const text = readFileSync(join(tree, path), "utf8");
    if (!text.includes(from)) throw new Error(`${path} no longer has '${from}'`);
    writeFileSync(join(tree, path), text.replace(from, to));
  };
  try {
    for (const folder of ["kernel-src", "userland"])
      cpSync(join(ROOT, folder), join(tree, folder), { recursive: true });
    edit(patch, tree);
    for (const [path, text] of Object.entries(files)) writeFileSync(join(tree, path), text);
    return await build(nodeHost, { tree, out: join(tree, "build") });
  } finally {
    rmSync(tree, { recursive: true });
  }
}

let built: Promise<Build> | undefined;

export function buggyBuild(): Promise<Build> {
  built ??= patchedBuild(
    (patch) => {
      patch("kernel-src/sysproc.c", "int sys_sleep(", "int honest_sleep(");
      patch("kernel-src/proc.h", "struct proc {", "struct proc {\n  char added[13];\n  int tickets;");
    },
    { "kernel-src/bugs.c": BUGS, "userland/demos/bad.c": MISTAKES },
  );
  return built;
}

/** Two CPUs at the shell's prompt. `reset` brings them back there. */
export async function buggySystem(building = buggyBuild()) {
  const made = await building;
  const machine = new Machine({ cpus: 2, disks: [new MemoryDisk(made.bootDisk), new MemoryDisk(made.fileSystem)] });
  const sources = symbolSources({ boot: made.bootDisk, fileSystem: made.fileSystem, built: made });
  const view = new SystemView(machine, sources);
  const session = new ShellSession(machine, () => view);
  session.boot();
  const booted: SessionSnapshot = session.snapshot();
  const reset = () => session.restore(booted);
  const run = (command: string, timeout = 5) => {
    reset();
    let output = "";
    const outcome = session.run(command, { timeout, onOutput: (bytes) => (output += Buffer.from(bytes).toString()) });
    return { outcome, output };
  };
  return { made, machine, session, sources, view, reset, run };
}

export type BuggySystem = Awaited<ReturnType<typeof buggySystem>>;
