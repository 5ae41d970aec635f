// Inodes: files without their names. All but idup are called between begin_op and end_op.
#ifndef FS_INODE_H
#define FS_INODE_H

#include "common.h"
#include "fs.h"
#include "stat.h"

// An inode in use. A file lives while it has a name (nlink) or a user (ref).
struct inode {
  int ref; // changed atomically; 0 marks a free slot
  uint inum;
  struct dinode disk; // type and major never change while ref > 0, and may be read without a lock
};

extern struct superblock sb;

// Read the superblock and repair what a crash left behind.
void fs_mount(void);

// Each of these gives the caller a reference, to be dropped with iput.
struct inode *iget(uint inum);
struct inode *idup(struct inode *ip);
struct inode *ialloc(short type); // with no name yet; NULL if the disk has no free inode

// Dropping the last reference to a file with no name frees it.
// That may commit, so the file system must be consistent.
void iput(struct inode *ip);

// Record a change to ip->disk.
void iupdate(struct inode *ip);

// Free all the file's blocks. It may commit, as iput does.
void itrunc(struct inode *ip);

// The file's cached bytes from `off`, which is below its size, to the end of that block.
const void *inode_bytes(struct inode *ip, uint off);

// Returns 0, or -1 if any of the range lies past the end of the file.
int readi(struct inode *ip, void *to, uint off, uint bytes);

// Write within one block, at or before the end of the file.
// Returns 0, or -1 with nothing changed if the disk or the file is full.
int writei(struct inode *ip, const void *from, uint off, uint bytes);

void stati(struct inode *ip, struct stat *st);

#endif
