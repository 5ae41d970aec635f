// A write-ahead log. Changed blocks wait in the cache until the transaction ends. Then:
//   1. they are written to the log region;
//   2. the log's header is written with their home addresses: this one write is the commit;
//   3. they are written to their homes;
//   4. the header is emptied.
// Recovery repeats 3 and 4. The log region never passes through the cache.
#include "fs/log.h"
#include "dev/ide.h"
#include "param.h"
#include "printf.h"
#include "sleeplock.h"

// The first block of the log region.
struct logheader {
  uint n;
  uint block[BSIZE / sizeof(uint) - 1];
};

_Static_assert(LOGSIZE < BSIZE / sizeof(uint), "the header's one block must list LOGSIZE blocks");
_Static_assert(MAXOPBLOCKS <= LOGSIZE, "one change must fit in a transaction");
_Static_assert(NBUF > LOGSIZE + MAXOPBLOCKS, "the cache must hold a transaction, and more");

static struct {
  uint start;    // the header's block
  uint capacity; // most blocks in a transaction
  struct logheader header;
  struct buf *changed[LOGSIZE]; // changed[i] holds block header.block[i]
} log;

struct sleeplock fs_lock = SLEEPLOCK("file system");

static void empty_log(void) {
  log.header.n = 0;
  ide_write(log.start, &log.header);
}

void initlog(const struct superblock *sb) {
  log.start = sb->logstart;
  log.capacity = min(sb->nlog - 1, LOGSIZE);
  ide_read(log.start, &log.header);
  if (log.header.n >= sb->nlog || log.header.n > NELEM(log.header.block))
    panic("damaged file system: the log's header is too long");
  for (uint i = 0; i < log.header.n; i++) {
    if (log.header.block[i] >= sb->size)
      panic("damaged file system: the log names a block past the end");
    struct buf *home = bzeroed(log.header.block[i]);
    ide_read(log.start + 1 + i, home->data);
    ide_write(home->blockno, home->data);
  }
  if (log.header.n)
    empty_log();
}

static void commit(void) {
  for (uint i = 0; i < log.header.n; i++)
    ide_write(log.start + 1 + i, log.changed[i]->data);
  ide_write(log.start, &log.header);
  for (uint i = 0; i < log.header.n; i++) {
    ide_write(log.header.block[i], log.changed[i]->data);
    log.changed[i]->dirty = 0;
  }
  empty_log();
}

void begin_op(void) { acquiresleep(&fs_lock); }

void end_op(void) {
  if (log.header.n)
    commit();
  releasesleep(&fs_lock);
}

void log_write(struct buf *b) {
  if (fs_lock.holder != myproc())
    panic("log_write outside of a transaction");
  if (b->dirty)
    return;
  if (log.header.n == log.capacity)
    panic("log_write: transaction too large");
  b->dirty = 1;
  log.changed[log.header.n] = b;
  log.header.block[log.header.n++] = b->blockno;
}

void log_checkpoint(void) {
  if (log.header.n + MAXOPBLOCKS > log.capacity)
    commit();
}
