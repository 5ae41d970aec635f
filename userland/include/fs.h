// The format of a disk. Its regions, in order: an unused block, the superblock,
// the log, the inodes, a bitmap with one bit per block of the disk, and data.
#ifndef XV6_FS_H
#define XV6_FS_H

#include "types.h"

#define BSIZE 512  // bytes in a block
#define ROOTINO 1  // the inode of "/"; inode 0 is never used
#define DIRSIZ 14  // bytes in a name; a shorter one is padded with zeros
#define NDIRECT 12 // blocks that an inode names itself
#define NINDIRECT (BSIZE / sizeof(uint))
#define MAXFILE (NDIRECT + NINDIRECT) // blocks in the largest file

// Block 1. Sizes and positions are counted in blocks.
struct superblock {
  uint size;    // the whole disk
  uint nblocks; // the data region
  uint ninodes;
  uint nlog; // the log, with its header
  uint logstart;
  uint inodestart;
  uint bmapstart;
};

struct dinode {
  short type;         // from stat.h; 0 marks a free inode
  short major, minor; // of a device
  short nlink;        // directory entries that name it, not counting its own "."
  uint size;
  uint addrs[NDIRECT + 1]; // the last names a block of NINDIRECT more
};

// A directory is an array of these. An inum of 0 marks a free entry.
struct dirent {
  ushort inum;
  char name[DIRSIZ];
};

#define IPB (BSIZE / sizeof(struct dinode)) // inodes in a block
#define BPB (BSIZE * 8)                     // bitmap bits in a block
#define IBLOCK(inum, super) ((super).inodestart + (inum) / IPB)
#define BBLOCK(block, super) ((super).bmapstart + (block) / BPB)

#endif
