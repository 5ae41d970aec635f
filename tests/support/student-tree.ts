// Our system as a student might change it: a scheduler that never halts, a login, and experiments that `kill 900+n` runs.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./workspace.js";

/** The argument of `kill` for each experiment. */
export const EXPERIMENT = {
  powerOff: 902,
  skipNewThreads: 903,
  screenOnly: 904,
  sysenter: 905,
  graphics: 906,
  mouse: 907,
  stride: 908,
  feedback: 909,
  semaphoreDown: 910,
  semaphoreUp: 911,
  sleepUnknown: 912,
};

const EXPERIMENTS = `#include "printf.h"
#include "sched.h"
#include "sleeplock.h"
#include "x86.h"
enum { ${Object.entries(EXPERIMENT).map(([name, number]) => `${name} = ${number}`)} };
int last_pid = 1 << 30, policy, screen_only;
uint rounds, lucky = 1;
struct sleeplock semaphore;

static int may_run(struct proc *p) { return p->pid <= last_pid && p != mycpu()->proc; }

// The lowest score wins: a random one for the lottery, the pass for stride, and the level for the feedback queue.
struct proc *choose(void) {
  struct proc *best = 0;
  uint least = 0;
  rounds++;
  lucky = lucky * 1664525 + 1013904223;
  for (struct proc *p = ptable.runnable.head; p; p = p->next) {
    if (policy == feedback && rounds % 64 == 0) p->turns = 0;
    uint score = policy == stride ? p->turns * p->pid : policy == feedback ? min(p->turns, 2) : (lucky >> 8) * p->pid % 97;
    if (may_run(p) && (!best || score < least)) best = p, least = score;
  }
  return best;
}

int sys_kill(const uint *arg) {
  uint low, high;
  switch (arg[0]) {
  case powerOff: __asm__ volatile("outw %0, %1" : : "a"((ushort)0x2000), "d"((ushort)0x604)); return 0;
  case skipNewThreads: last_pid = myproc()->pid; return 0;
  case screenOnly: screen_only = 1; return 0;
  case sysenter:
    __asm__ volatile("wrmsr" : : "c"(0x176), "a"(1234), "d"(0));
    __asm__ volatile("rdmsr" : "=a"(low), "=d"(high) : "c"(0x176));
    cprintf("entry %d\\n", low);
    return 0;
  case graphics: outb(0x3ce, 6); outb(0x3cf, 5); return 0;
  case mouse: outb(0x64, 0xd4); outb(0x60, 0xf4); inb(0x60); return 0;
  case stride: case feedback: policy = arg[0]; return 0;
  case semaphoreDown: acquiresleep(&semaphore); return 0;
  case semaphoreUp: semaphore.holder = myproc(); releasesleep(&semaphore); return 0;
  case sleepUnknown: acquire(&ptable.lock); sleep(&rounds, &ptable.lock); release(&ptable.lock); return 0;
  }
  return kill(arg[0]);
}
`;

/** A file `passwd` on the disk turns the login on, and a file `dark` turns the serial console off. */
const INIT = `  open_console();
  struct stat st;
  if (stat("dark", &st) == 0) kill(${EXPERIMENT.screenOnly});
  for (char name[16] = ""; stat("passwd", &st) == 0 && strcmp(name, "root\\n"); gets(name, sizeof name))
    printf(1, "login: ");
`;

const PATCHES = [
  ["kernel-src/sysproc.c", "int sys_kill(const uint *arg) { return kill(arg[0]); }", ""],
  ["kernel-src/proc.h", "struct proc {", "struct proc {\n  uint turns;"],
  ["kernel-src/sched.c", "void swtch(", "struct proc *choose(void);\nvoid swtch("],
  ["kernel-src/sched.c", "*next = ptable.runnable.head;", "*next = choose(), *before = NULL;"],
  [
    "kernel-src/sched.c",
    "dequeue(&ptable.runnable, NULL, next);",
    `for (struct proc *p = ptable.runnable.head; p != next; p = p->next) before = p;
     dequeue(&ptable.runnable, before, next);
     next->turns++;`,
  ],
  ["kernel-src/sched.c", "if (ptable.runnable.head)\n      swtch", "if (choose())\n      swtch"],
  ["kernel-src/sched.c", "sti\\n\\thlt", "sti\\n\\tnop"],
  ["kernel-src/dev/console.c", "  uartputc(c);", "  extern int screen_only;\n  if (!screen_only) uartputc(c);"],
  // The up arrow types a caret.
  [
    "kernel-src/dev/kbd.c",
    "  if (key == KEYPAD_ENTER)",
    "  if (key == (NEWER | 0x48)) return '^';\n  if (key == KEYPAD_ENTER)",
  ],
  ["userland/bin/init.c", '#include "user.h"', '#include "stat.h"\n#include "user.h"'],
  ["userland/bin/init.c", "  open_console();\n", INIT],
];

export function writeStudentTree(tree: string): void {
  for (const folder of ["kernel-src", "userland"]) cpSync(join(ROOT, folder), join(tree, folder), { recursive: true });
  for (const [path, from, to] of PATCHES) {
    const text = readFileSync(join(tree, path), "utf8");
    if (!text.includes(from)) throw new Error(`${path} no longer has '${from}'`);
    writeFileSync(join(tree, path), text.replace(from, to));
  }
  writeFileSync(join(tree, "kernel-src/experiments.c"), EXPERIMENTS);
}

/** `file:line` of an experiment's code. */
export function placeOf(name: keyof typeof EXPERIMENT): string {
  return `experiments.c:${EXPERIMENTS.split("\n").findIndex((line) => line.includes(`case ${name}:`)) + 1}`;
}
