// The only way that the kernel touches the calling thread's memory.
//
// Checking a pointer and using it later is not safe with threads: a sibling may shrink
// the space in between. So each copy goes through the page tables as the user's own
// accesses do, and a page fault in the middle makes it return -1. So does a write to a
// read-only page. Copies never sleep, so they may be made under a spin lock.
#ifndef UACCESS_H
#define UACCESS_H

#include "common.h"

struct trapframe;

// Is the whole range the caller's to use, at this moment?
int user_range_ok(uint va, uint bytes);

// These return 0, or -1 after copying none or part of the range.
int copyin(void *to, uint va, uint bytes);
int copyout(uint va, const void *from, uint bytes);

// Copy a string with its final zero. Returns its length, or -1 if it is bad or too long.
int copyinstr(char *to, uint va, uint size);

// If this page fault happened in a copy, make the copy fail and return 1.
int uaccess_recover(struct trapframe *tf);

#endif
