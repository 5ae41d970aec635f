// The free-block bitmap. A set bit marks a block in use.
#include "fs/bitmap.h"
#include "fs/inode.h"
#include "fs/log.h"
#include "printf.h"

static uint lowest_free; // every block below this one is in use

uint balloc(void) {
  while (lowest_free < sb.size) {
    uint blockno = lowest_free, bit = 1 << blockno % 8;
    struct buf *map = bread(BBLOCK(blockno, sb));
    uchar *byte = &map->data[blockno % BPB / 8];
    lowest_free = *byte == 0xff ? (blockno | 7) + 1 : blockno + 1;
    if (!(*byte & bit)) {
      *byte |= bit;
      log_write(map);
      log_write(bzeroed(blockno));
      return blockno;
    }
  }
  return 0;
}

void bfree(uint blockno) {
  struct buf *map = bread(BBLOCK(blockno, sb));
  uchar *byte = &map->data[blockno % BPB / 8];
  uint bit = 1 << blockno % 8;
  if (blockno >= sb.size || !(*byte & bit))
    panic("damaged file system: a file holds a free block");
  *byte &= ~bit;
  log_write(map);
  lowest_free = min(lowest_free, blockno);
}
