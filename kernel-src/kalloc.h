// The allocator of physical pages.
#ifndef KALLOC_H
#define KALLOC_H

#include "common.h"

void kinit(void);

// A page with whatever it last held, or NULL when memory has run out.
void *kalloc(void);
void *kalloc_zeroed(void);
void kfree(void *page);

uint kalloc_free_pages(void);

#endif
