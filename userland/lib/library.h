// What the library's files share. Programs do not see it.
//
// Every public function is weak, so a program's own definition wins. Every
// private name starts with two underscores, which C reserves for the library.
#ifndef LIBRARY_H
#define LIBRARY_H

#include "user.h"

#define WEAK __attribute__((weak))
#define NULL ((void *)0)

// System calls that a library function wraps.
int __clone(void (*start)(void *), void *arg, void *stack);
int __cv_wait(cond_t *cond, volatile uint *lock_word);

// Is `pid` (or for -1, anyone) another thread of this address space that has not exited?
int __sibling_alive(int pid);

// The lock for the library's own data. A thread may be killed or left behind by fork while
// it holds this lock, and another then takes over. So each store made under it must
// leave the data usable, at worst with some memory lost.
void __library_lock(void);
void __library_unlock(void);

#endif
