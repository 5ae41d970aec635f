// Allocation of data blocks.
#ifndef FS_BITMAP_H
#define FS_BITMAP_H

#include "common.h"

// A zeroed block, or 0 if the disk is full.
uint balloc(void);
void bfree(uint blockno);

#endif
