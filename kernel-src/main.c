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
static void start_this_cpu(void) {
  cpu_init();
  idt_load();
  lapic_init();
  cprintf("cpu%d: starting %d\n", mycpu()->id, mycpu()->id);
  mycpu()->started = 1;
}

// The first CPU comes here.
int main(void) {
  kvm_init();
  kvm_load();
  kalloc_init();
  idt_init();
  mp_find_cpus();
  ioapic_init();
  console_init();
  ide_init();
  start_this_cpu();
  mp_start_cpus();
  userinit();
  scheduler();
}

// The others come here.
NORETURN void ap_main(void) {
  kvm_load();
  start_this_cpu();
  scheduler();
}
