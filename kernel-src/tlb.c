// TLB shootdown. A CPU caches entries only of the space it has loaded,
// so only the CPUs that are running a sibling need to be interrupted.
#include "tlb.h"
#include "dev/apic.h"
#include "spinlock.h"
#include "traps.h"

void tlb_flush(void) {
  uint directory;
  __asm__ volatile("movl %%cr3, %0\n\tmovl %0, %%cr3" : "=r"(directory) : : "memory");
}

void tlb_shootdown(struct addrspace *as) {
  uint asked = 0;
  struct cpu *me = pushcli();
  // Loading %cr3 also finishes our stores to the tables before we look at the other CPUs.
  // One that loads the space after we have looked therefore sees the new entries.
  tlb_flush();
  for (int i = 0; i < ncpu; i++) {
    if (&cpus[i] != me && cpus[i].as == as) {
      xchg(&cpus[i].tlb_stale, 1);
      lapic_interrupt(cpus[i].apicid, IRQ_TLB);
      asked |= 1 << i;
    }
  }
  popcli();

  for (int i = 0; i < ncpu; i++)
    while ((asked >> i & 1) && cpus[i].tlb_stale)
      cpu_relax();
}

void tlb_interrupt(void) {
  // Answer first: a request that came between the two steps in the other order would be
  // answered without a flush. This CPU touches no user memory before it has done both.
  xchg(&mycpu()->tlb_stale, 0);
  tlb_flush();
}
