// The block cache: a hash table to find a buffer, and a ring to choose one to replace.
#include "fs/bio.h"
#include "dev/ide.h"
#include "param.h"
#include "string.h"

#define NBUCKET 256

static struct {
  struct buf *buckets[NBUCKET];
  struct buf *newest; // its `newer` is the oldest
  uint used;          // buffers that have ever held a block
  struct buf buf[NBUF];
} bcache;

static void leave_ring(struct buf *b) {
  b->newer->older = b->older;
  b->older->newer = b->newer;
}

static void join_ring(struct buf *b) {
  struct buf *newest = bcache.newest;
  b->older = newest ? newest : b;
  b->newer = newest ? newest->newer : b;
  b->older->newer = b->newer->older = b;
  bcache.newest = b;
}

static struct buf *find(uint blockno) {
  struct buf *b = bcache.buckets[blockno % NBUCKET];
  while (b && b->blockno != blockno)
    b = b->chain;
  if (b && b != bcache.newest) {
    leave_ring(b);
    join_ring(b);
  }
  return b;
}

static struct buf *evict(void) {
  struct buf *victim = bcache.newest->newer;
  while (victim->dirty)
    victim = victim->newer;
  leave_ring(victim);
  struct buf **link = &bcache.buckets[victim->blockno % NBUCKET];
  while (*link != victim)
    link = &(*link)->chain;
  *link = victim->chain;
  return victim;
}

// A buffer for a block that is not cached. The caller fills it.
static struct buf *add(uint blockno) {
  struct buf *b = bcache.used < NBUF ? &bcache.buf[bcache.used++] : evict();
  b->blockno = blockno;
  b->chain = bcache.buckets[blockno % NBUCKET];
  bcache.buckets[blockno % NBUCKET] = b;
  join_ring(b);
  return b;
}

struct buf *bread(uint blockno) {
  struct buf *b = find(blockno);
  if (!b) {
    b = add(blockno);
    ide_read(blockno, b->data);
  }
  return b;
}

struct buf *bzeroed(uint blockno) {
  struct buf *b = find(blockno);
  if (!b)
    b = add(blockno);
  memset(b->data, 0, BSIZE);
  return b;
}
