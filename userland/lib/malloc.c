// The heap: a list of free blocks in address order, searched from where the last call ended.
// Neighbouring free blocks are merged. Nothing assumes that the memory from
// one sbrk follows that from the last, so a program may call sbrk too.
//
// Blocks are volatile because the order of the stores matters: see __library_lock.
#include "library.h"

typedef volatile struct block {
  volatile struct block *next; // the next free block, while this one is free
  uint units;                  // its size, counting this header as one
} block;

#define UNIT sizeof(block) // also the alignment
#define MIN_GROWTH 32768
#define MAX_REQUEST 0x7fff0000

static block head;                     // an empty block that starts the list
static block *volatile cursor = &head; // always in the list

static void insert(block *freed) {
  block *before = cursor < freed ? cursor : &head;
  while (before->next && before->next < freed)
    before = before->next;
  cursor = before;

  block *after = before->next;
  if (freed + freed->units == after) {
    freed->units += after->units;
    after = after->next;
  }
  if (before != &head && before + before->units == freed) {
    before->next = after;
    before->units += freed->units;
  } else {
    freed->next = after;
    before->next = freed;
  }
}

// Take `units` from the end of the first free block that has them, or return NULL.
static block *take(uint units) {
  block *start = cursor, *before = start;
  do {
    block *candidate = before->next;
    if (candidate && candidate->units >= units) {
      uint spare = candidate->units - units;
      block *taken = candidate + spare;
      cursor = before;
      taken->units = units;
      if (spare)
        candidate->units = spare;
      else
        before->next = candidate->next;
      return taken;
    }
    before = candidate ? candidate : &head;
  } while (before != start);
  return NULL;
}

// Add `bytes` to the heap, less what aligning them costs. Returns whether it could.
static int grow(uint bytes) {
  uint start = (uint)sbrk(bytes);
  if (start == (uint)-1)
    return 0;
  block *fresh = (block *)((start + UNIT - 1) / UNIT * UNIT);
  fresh->units = (start + bytes - (uint)fresh) / UNIT;
  insert(fresh);
  return 1;
}

WEAK void *malloc(uint bytes) {
  if (bytes > MAX_REQUEST)
    return NULL;
  uint units = 1 + (bytes + UNIT - 1) / UNIT, enough = (units + 1) * UNIT;
  __library_lock();
  block *taken = take(units);
  if (!taken && ((enough < MIN_GROWTH && grow(MIN_GROWTH)) || grow(enough)))
    taken = take(units);
  __library_unlock();
  return taken ? (void *)(taken + 1) : NULL;
}

WEAK void free(void *memory) {
  if (!memory)
    return;
  __library_lock();
  insert((block *)memory - 1);
  __library_unlock();
}
