// Spin locks.
#include "spinlock.h"
#include "printf.h"

void acquire(struct spinlock *lk) {
  struct cpu *c = pushcli();
  while (xchg(&lk->locked, 1)) {
    if (lk->cpu == c)
      panic("acquire");
    // Wait by reading, which leaves the holder's cache line alone.
    while (lk->locked)
      cpu_relax();
  }
  lk->cpu = c;
  lk->pc = (uint)__builtin_return_address(0);
}

void release(struct spinlock *lk) {
  if (lk->cpu != mycpu())
    panic("release");
  lk->cpu = NULL;
  // The x86 never lets a store pass earlier accesses, so only the compiler needs telling.
  __asm__ volatile("" : : : "memory");
  lk->locked = 0;
  popcli();
}
