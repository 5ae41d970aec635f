// Physical pages come from a list of freed ones, and failing that from the
// memory that has never been used. Start-up therefore touches none of it.
#include "kalloc.h"
#include "memlayout.h"
#include "printf.h"
#include "spinlock.h"
#include "string.h"

extern char end[]; // of the kernel, from kernel.ld

struct free_page {
  struct free_page *next;
};

struct {
  struct spinlock lock;
  struct free_page *freelist;
  char *untouched; // everything from here to PHYSTOP is free
  uint nfree;      // pages of both kinds
} kmem = {.lock = {.name = "kmem"}};

void kinit(void) {
  kmem.untouched = (char *)PGROUNDUP((uint)end);
  kmem.nfree = (PHYSTOP - V2P(kmem.untouched)) / PGSIZE;
}

void *kalloc(void) {
  void *page = NULL;
  acquire(&kmem.lock);
  if (kmem.nfree) {
    kmem.nfree--;
    if (kmem.freelist) {
      page = kmem.freelist;
      kmem.freelist = kmem.freelist->next;
    } else {
      page = kmem.untouched;
      kmem.untouched += PGSIZE;
    }
  }
  release(&kmem.lock);
  return page;
}

void *kalloc_zeroed(void) {
  void *page = kalloc();
  return page ? memset(page, 0, PGSIZE) : NULL;
}

void kfree(void *page) {
  struct free_page *freed = page;
  acquire(&kmem.lock);
  if ((uint)page % PGSIZE || (char *)page < end || (char *)page >= kmem.untouched)
    panic("kfree");
  freed->next = kmem.freelist;
  kmem.freelist = freed;
  kmem.nfree++;
  release(&kmem.lock);
}

uint kalloc_free_pages(void) { return kmem.nfree; }
