// What fstat and stat report about a file.
#ifndef XV6_STAT_H
#define XV6_STAT_H

#include "types.h"

#define T_DIR 1
#define T_FILE 2
#define T_DEV 3

struct stat {
  short type;  // T_DIR, T_FILE or T_DEV
  int dev;     // the disk it is on
  uint ino;    // identifies the file on that disk
  short nlink; // how many names it has
  uint size;   // in bytes
};

#endif
