// The cache of disk blocks. Like all of fs/, it is used only between begin_op and end_op.
//
// The least recently used block is the one replaced, so a buffer stays valid while up to
// NBUF - LOGSIZE - 1 others are looked up. No caller keeps one for more than a few,
// which is why there is nothing to release.
#ifndef FS_BIO_H
#define FS_BIO_H

#include "common.h"
#include "fs.h"

struct buf {
  uint blockno;
  int dirty;                 // changed by the open transaction, so it must stay in the cache
  struct buf *chain;         // the next with the same hash
  struct buf *newer, *older; // a ring in order of use
  uchar data[BSIZE];
};

// The contents of a block. After changing them, call log_write.
struct buf *bread(uint blockno);

// The same for a block whose old contents do not matter: it comes back as zeros.
struct buf *bzeroed(uint blockno);

#endif
