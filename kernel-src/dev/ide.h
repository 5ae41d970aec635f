// The disk that holds the file system. Calls sleep until the block has been moved.
// The file system's lock keeps them to one at a time.
#ifndef DEV_IDE_H
#define DEV_IDE_H

#include "common.h"

void ideinit(void);
void ideintr(void);
void ide_read(uint blockno, void *to);
void ide_write(uint blockno, const void *from);

#endif
