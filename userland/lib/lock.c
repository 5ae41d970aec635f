// Spin locks and condition variables. cv_signal and cv_broadcast are plain system calls.
#include "library.h"
#include "x86.h"

WEAK void lock_init(lock_t *lock) { lock->locked = 0; }

WEAK void lock_acquire(lock_t *lock) {
  while (xchg(&lock->locked, 1))
    while (lock->locked) // waiting by reading leaves the holder's cache line alone
      __asm__ volatile("pause");
  __asm__ volatile("movl %%esp, %0" : "=m"(lock->holder_esp));
}

WEAK void lock_release(lock_t *lock) { xchg(&lock->locked, 0); }

// There is nothing to set up: the waiters are in the kernel.
WEAK void cv_init(cond_t *cond) { (void)cond; }

// The kernel releases the lock, as part of falling asleep. If it refuses, we still hold it.
WEAK void cv_wait(cond_t *cond, lock_t *lock) {
  if (__cv_wait(cond, &lock->locked) == 0)
    lock_acquire(lock);
}
