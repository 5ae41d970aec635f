// The library's own lock. It names its holder, so that it can be taken from a dead one.
#include "library.h"

#define ANYONE (-1)

static volatile int holder; // a pid, ANYONE, or 0 when free
static int has_threads;     // until then, spare each malloc a system call

WEAK int clone(void (*start)(void *), void *arg, void *stack) {
  if (!has_threads)
    has_threads = 1;
  return __clone(start, arg, stack);
}

void __library_lock(void) {
  int me = has_threads ? getpid() : ANYONE;
  for (int expected = 0;;) {
    int seen = __sync_val_compare_and_swap(&holder, expected, me);
    if (seen == expected)
      return;
    expected = 0;
    if (seen && !__sibling_alive(seen))
      expected = seen;
    else if (seen)
      sleep(0); // the holder may be waiting for a CPU
  }
}

void __library_unlock(void) {
  __asm__ volatile("" : : : "memory");
  holder = 0;
}
