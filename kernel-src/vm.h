// Address spaces. The threads of a process share one, and it lasts until the last is reaped.
#ifndef VM_H
#define VM_H

#include "memlayout.h"
#include "mmu.h"
#include "sleeplock.h"

#define NO_GUARD KERNBASE
#define USER_PAGE (PTE_P | PTE_W | PTE_U)

// Every page that starts below sz is mapped, except the guard page.
struct addrspace {
  int ref;               // threads that use it, zombies included; 0 marks a free slot
  struct sleeplock lock; // held to change the page tables, sz or guard, and to copy them
  pde_t *pgdir;
  volatile uint sz;    // may be read without the lock (see uaccess.h)
  volatile uint guard; // the unmapped page under the main stack, or NO_GUARD

  struct spinlock copy_lock; // guards `copy`, and the filling of its pages
  struct addrspace *copy;    // what fork is copying this space into, or NULL (see vmcopy.c)
};

// The page or table that an entry points to.
static inline void *pte_target(uint entry) { return P2V(PTE_ADDR(entry)); }

// The entry for the page at `va`, which must lie below the size. To change one, hold as->lock,
// and call tlb_shootdown afterwards if rights were taken away.
static inline uint *walkpgdir(struct addrspace *as, uint va) {
  uint *table = pte_target(as->pgdir[PDX(va)]);
  return &table[PTX(va)];
}

// How many page tables cover the addresses below `limit`.
static inline uint tables_below(uint limit) { return PDX(limit + TABLE_SPAN - 1); }

// Build, and switch to, the page directory that maps the kernel alone.
void kvmalloc(void);
void switchkvm(void);

// A zeroed space of `sz` bytes with one reference, or NULL when memory has run out.
struct addrspace *addrspace_create(uint sz, uint guard);

// The same, but each page is allocated only: it is not zeroed, and its entry has no flags yet.
struct addrspace *addrspace_reserve(uint sz, uint guard);

// Add a reference to a space that the caller uses.
struct addrspace *addrspace_get(struct addrspace *as);

// Drop one reference; the last one frees the pages.
// The thread that held it must already have switched away from this space.
void addrspace_put(struct addrspace *as);

// Grow or shrink the caller's space. Returns the old size, or -1 with nothing changed.
int growproc(struct addrspace *as, int bytes);

// Make this CPU use `as`, or the kernel's directory for NULL. Interrupts must be off.
void switchuvm(struct addrspace *as);

// The kernel's address for a mapped byte of a space that no thread uses yet.
char *uva2ka(struct addrspace *as, uint va);

// A small number that identifies a space while it lasts.
int addrspace_id(struct addrspace *as);

#endif
