// Address spaces. The threads of a process share one, and it lasts until the last is reaped.
#ifndef VM_H
#define VM_H

#include "memlayout.h"
#include "sleeplock.h"

#define NO_GUARD KERNBASE

// Every page that starts below sz is mapped, except the guard page.
struct addrspace {
  int ref;               // threads that use it, zombies included; 0 marks a free slot
  struct sleeplock lock; // held to change the page tables, sz or guard, and to copy them
  pde_t *pgdir;
  volatile uint sz;    // may be read without the lock (see uaccess.h)
  volatile uint guard; // the unmapped page under the main stack, or NO_GUARD
};

// Build, and switch to, the page directory that maps the kernel alone.
void kvm_init(void);
void kvm_load(void);

// A zeroed space of `sz` bytes with one reference, or NULL when memory has run out.
struct addrspace *addrspace_create(uint sz, uint guard);

// A copy of the caller's space as it was at one instant, or NULL.
struct addrspace *addrspace_copy(struct addrspace *as);

// Add a reference to a space that the caller uses.
struct addrspace *addrspace_get(struct addrspace *as);

// Drop one reference; the last one frees the pages.
// The thread that held it must already have switched away from this space.
void addrspace_put(struct addrspace *as);

// Grow or shrink the caller's space. Returns the old size, or -1 with nothing changed.
int addrspace_resize(struct addrspace *as, int bytes);

// Make this CPU use `as`, or the kernel's directory for NULL. Interrupts must be off.
void addrspace_load(struct addrspace *as);

// The kernel's address for a mapped byte of a space that no thread uses yet.
char *addrspace_byte(struct addrspace *as, uint va);

// A small number that identifies a space while it lasts.
int addrspace_id(struct addrspace *as);

// Handle a page fault from user mode. Returns whether the instruction should be retried.
int addrspace_fault(struct addrspace *as, uint va, uint error);

#endif
