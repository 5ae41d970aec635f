// Condition variables for user threads. One is known by its address space and its
// address there; the kernel never reads or writes it. All return 0, or -1 for a bad pointer.
#ifndef CONDVAR_H
#define CONDVAR_H

#include "common.h"

// Store 0 in the word at `lock` and sleep on `cond`, as one step. Also -1 if killed.
int cv_wait(uint cond, uint lock);

// Wake up to `limit` waiters, the longest waiting first.
int cv_wake(uint cond, int limit);

#endif
