// Start-up, from entry.S to the scheduler.
//
// Locks are always taken in this order:
//   1. sleep locks: the file system's, an address space's, or the console's `writing`
//      (no thread holds two);
//   2. the spin lock of a pipe, the disk, the clock, or the console's input;
//   3. the spin lock inside a sleep lock;
//   4. ptable.lock;
//   5. kmem.lock, an address space's copy_lock and the console's output lock,
//      under which nothing else is taken.
#include "cpu.h"
#include "dev/apic.h"
#include "dev/console.h"
#include "dev/ide.h"
#include "dev/mp.h"
#include "kalloc.h"
#include "printf.h"
#include "proc.h"
#include "sched.h"
#include "trap.h"
#include "vm.h"

// What every CPU does for itself, once the shared tables exist.
static void mpmain(void) {
  seginit();
  idtinit();
  lapicinit();
  cprintf("cpu%d: starting %d\n", mycpu()->id, mycpu()->id);
  mycpu()->started = 1;
}

// The first CPU comes here.
int main(void) {
  kvmalloc();
  switchkvm();
  kinit();
  tvinit();
  mpinit();
  ioapicinit();
  consoleinit();
  ideinit();
  mpmain();
  startothers();
  userinit();
  scheduler();
}

// The others come here.
NORETURN void mpenter(void) {
  switchkvm();
  mpmain();
  scheduler();
}
