// Locks for short critical sections. A CPU that holds one has interrupts off,
// so an interrupt handler can take the same lock, and it must not sleep.
#ifndef SPINLOCK_H
#define SPINLOCK_H

#include "cpu.h"
#include "x86.h"

// All zeros is unlocked; give it a name where it is defined.
struct spinlock {
  volatile uint locked;
  const char *name;
  struct cpu *cpu; // the holder, or NULL
  uint pc;         // where the holder called acquire
};

void acquire(struct spinlock *lk);
void release(struct spinlock *lk);

// Turn interrupts off. Calls nest: the last popcli restores what the first pushcli found.
static inline struct cpu *pushcli(void) {
  uint flags = readeflags();
  cli();
  struct cpu *c = mycpu();
  if (c->ncli++ == 0)
    c->intena = flags & FL_IF;
  return c;
}

static inline void popcli(void) {
  struct cpu *c = mycpu();
  if (--c->ncli == 0 && c->intena)
    sti();
}

#endif
