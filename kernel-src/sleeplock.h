// Locks for long critical sections. Waiters sleep, and the holder may too.
// The lock passes straight to the longest waiter, so a busy thread cannot starve the others.
#ifndef SLEEPLOCK_H
#define SLEEPLOCK_H

#include "spinlock.h"

// All zeros is unlocked.
struct sleeplock {
  struct spinlock lk;  // guards the rest
  struct proc *holder; // or NULL
  int waiters;         // they sleep on the address of the sleeplock
};

#define SLEEPLOCK(lock_name) {.lk = {.name = lock_name}}

void acquiresleep(struct sleeplock *lock);
void releasesleep(struct sleeplock *lock);

#endif
