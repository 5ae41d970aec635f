// Our system with what courses add to memory management, done rightly and wrongly. `paging X N` calls
// `sleep(9000 + N)`, which chooses the kernel's behaviour, and then does X.

import { patchedBuild } from "./buggy-system.js";

export const KERNEL = {
  stock: 0,
  lazyWithNoHandler: 1,
  lazy: 2,
  lazyButKills: 3,
  lazyButMapsNothing: 4,
  lazyButNotRounded: 5,
  swapsCode: 6,
  losesCode: 7,
  copiesOnWrite: 8,
  writeProtects: 9,
  signals: 10,
  growsStack: 11,
  bigFrame: 12,
  mapsTwice: 13,
  freesPhysical: 14,
  freesInsidePage: 15,
  fullDisk: 16,
  ownPanic: 17,
  falseRemap: 18,
  badPointer: 19,
  yieldsWithLock: 20,
  losesStackInHandler: 21,
  hasMmap: 22,
  limitsTime: 23,
  sharesClock: 24,
};

const PAGING = `#include "clock.h"
#include "kalloc.h"
#include "printf.h"
#include "sched.h"
#include "tlb.h"
#include "trap.h"
#include "traps.h"
#include "vm.h"
#define APART __attribute__((noinline))
enum { ${Object.entries(KERNEL).map(([name, number]) => `${name} = ${number}`)} };
int mode, tickets = 250;
uint handler;
struct spinlock pool;
int honest_sleep(const uint *arg);
APART void mappages(pde_t *pgdir, uint va, uint size, uint pa) {
  for (uint a = va & -PGSIZE; a < va + size; a += PGSIZE, pa += PGSIZE) {
    uint *pte = (uint *)pte_target(pgdir[PDX(a)]) + PTX(a);
    if ((*pte & PTE_P) || mode == falseRemap)
      panic("remap"); // remap
    *pte = pa | USER_PAGE;
  }
}
APART void take_block(void) { panic("balloc: out of blocks"); } // balloc
APART int big_frame(void) { // big frame
  volatile char big[9000];
  big[8999] = 1;
  return big[8999];
}
APART void draw(int winner) {
  if (tickets > 100 && winner == ownPanic) // own test
    panic("too many tickets"); // own panic
}
int sys_sbrk(const uint *arg) {
  struct addrspace *as = myproc()->as;
  if (mode < lazyWithNoHandler || mode > lazyButNotRounded)
    return growproc(as, arg[0]);
  return (as->sz += arg[0]) - arg[0];
}
// Whether the thread may go on.
int mend(struct trapframe *tf, uint va) {
  struct addrspace *as = myproc()->as;
  if (mode == signals) {
    cprintf("trap %d: signal\\n", tf->trapno);
    tf->eip = handler;
    return 1;
  }
  if (tf->trapno != T_PGFLT)
    return 0;
  if (mode == losesStackInHandler)
    __asm__ volatile("mov $0x600000, %esp; push $0");
  if (mode == lazyButMapsNothing) {
    sti();
    clock_sleep(1); // which only makes the test cheaper
    return 1;
  }
  if (mode == lazy || mode == lazyButKills || mode == lazyButNotRounded || mode == growsStack)
    mappages(as->pgdir, mode == lazyButNotRounded ? va : va & -PGSIZE, PGSIZE, V2P(kalloc_zeroed())); // handler
  else if (mode == swapsCode || mode == copiesOnWrite)
    *walkpgdir(as, va) |= PTE_P | PTE_W;
  else
    return 0;
  tlb_flush();
  cprintf("pid %d: trap 14 addr 0x%x\\n", myproc()->pid, va);
  return mode != lazyButKills;
}
extern struct { int (*handler)(void); uint arguments; } syscalls[];
int sys_mmap(void) { return 1; }
int sys_cpulimit(void) { return 2; }
uint *clock_page;
int sys_sleep(const uint *arg) {
  struct addrspace *as = myproc()->as;
  if (arg[0] >= 100000)
    return handler = arg[0] - 100000;
  if (arg[0] < 9000)
    return honest_sleep(arg);
  switch (mode = arg[0] - 9000) {
  case swapsCode: case losesCode: *walkpgdir(as, 0) &= ~PTE_P; break;
  case copiesOnWrite: case writeProtects: *walkpgdir(as, as->guard - PGSIZE) &= ~PTE_W; break;
  case bigFrame: big_frame(); break;
  case mapsTwice: mappages(as->pgdir, 0, PGSIZE, V2P(kalloc())); break; // maps twice
  case falseRemap: mappages(as->pgdir, 0x100000, PGSIZE, V2P(kalloc())); break;
  case freesPhysical: kfree((void *)0x400000); break; // frees physical
  case freesInsidePage: kfree((void *)0x80400007); break; // frees inside
  case fullDisk: take_block(); break;
  case ownPanic: draw(mode); break;
  case badPointer: ((void (*)(void))0x777777)(); break; // bad pointer
  case yieldsWithLock: acquire(&pool); yield(); break; // yields
  case hasMmap: syscalls[0].handler = sys_mmap; break;
  case limitsTime: syscalls[0].handler = sys_cpulimit; break;
  case sharesClock:
    mappages(as->pgdir, 0x200000, PGSIZE, V2P(clock_page = (uint *)kalloc_zeroed()));
    ((uint *)pte_target(as->pgdir[0]))[PTX(0x200000)] &= ~PTE_W;
    break;
  }
  tlb_flush();
  return 0;
}
`;

const PROGRAM = `#include "types.h"
#include "user.h"
#define APART __attribute__((noinline))
volatile int data[2048], zero;
void caught(void) { printf(1, "done\\n"); exit(); }
APART int large(void) { volatile int a[50000]; a[zero] = 1; return a[0]; } // large
APART int deep(int n) { volatile char pad[100]; pad[0] = n; return n ? deep(n - 1) + pad[0] : 0; }
APART void smash(void) { volatile char b[8]; for (int i = zero; i < 48; i++) b[i] = 0x7f; }
int main(int argc, char **argv) {
  volatile char *heap;
  sleep(100000 + (int)caught);
  sleep(9000 + atoi(argv[2])); // chooses
  switch (argv[1][0]) {
  case 'h':
    heap = sbrk(3 * 4096);
    heap[4096] = 1; // heap
    heap[8] = 1;
    break;
  case 'd': data[2047] = 1; break; // data
  case 'z': zero = 7 / zero; break;
  case 'w': *(volatile int *)0x500000 = 1; break;
  case 'l': large(); break;
  case 'r': deep(45); break;
  case 's': smash(); break;
  case 'n':
    sbrk(8192 - (uint)sbrk(0) % 4096);
    ((void (*)(void))memset(sbrk(0) - 16, 0x90, 16))();
    break;
  case 'j': ((void (*)(void))0x777777)(); break; // jump
  case 'e': while (!zero); break;
  case 'c': while (*(volatile int *)0x200000 < 300) sleep(1); break;
  }
  caught();
}
`;

const SOURCES = { "kernel-src/paging.c": PAGING, "userland/demos/paging.c": PROGRAM };

/** `file:line` of the line that ends with this comment. */
export function placeOf(comment: string): string {
  for (const [path, text] of Object.entries(SOURCES)) {
    const index = text.split("\n").findIndex((line) => line.endsWith(`// ${comment}`));
    if (index >= 0) return `${path}:${index + 1}`;
  }
  throw new Error(`no line is marked '${comment}'`);
}

export function pagingBuild() {
  return patchedBuild((patch) => {
    patch("kernel-src/sysproc.c", "int sys_sleep(", "int honest_sleep(");
    patch("kernel-src/sysproc.c", "int sys_sbrk(", "int eager_sbrk(");
    patch("kernel-src/syscall.c", "static const struct {", "struct {");
    patch(
      "kernel-src/trap.c",
      "  case IRQ_TIMER:",
      "  case IRQ_TIMER:;\n    extern uint *clock_page;\n    if (clock_page && mycpu()->id == 0) ++*clock_page;",
    );
    patch(
      "kernel-src/trap.c",
      "  sti(); // from",
      "  int mend(struct trapframe *, uint);\n  if (mend(tf, address)) return;\n  sti(); // from",
    );
  }, SOURCES);
}
