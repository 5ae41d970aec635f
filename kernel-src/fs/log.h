// Transactions: after a crash, either all of one is on the disk or none of it.
//
//   begin_op();
//   b = bread(n);  change b->data;  log_write(b);
//   end_op();
//
// One thread at a time is between begin_op and end_op, for reading too. That one lock
// guards everything in fs/: there is one disk, which does one thing at a time anyway.
#ifndef FS_LOG_H
#define FS_LOG_H

#include "fs/bio.h"

// Finish a transaction that a crash interrupted. Comes before any other use of the disk's contents.
void initlog(const struct superblock *sb);

void begin_op(void);

// Returns when the changes are on the disk.
void end_op(void);

void log_write(struct buf *b);

// For changes too large for the log: call this wherever the file system is consistent.
// It commits, if that is needed to leave room for MAXOPBLOCKS more blocks.
void log_checkpoint(void);

#endif
