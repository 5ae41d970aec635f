// Open files, and the calling thread's descriptors for them.
#ifndef FILE_H
#define FILE_H

#include "common.h"
#include "param.h"

// One end of a pipe, or an inode: exactly one of the two pointers is set.
struct file {
  int ref; // descriptors that name it; changed atomically; 0 marks a free slot
  char readable, writable;
  struct pipe *pipe;
  struct inode *ip;
  uint off; // guarded by the file system's lock; the rest never changes while it is open
};

// A driver, found by a device inode's major number. Buffers are user addresses.
struct devsw {
  int (*read)(uint va, uint bytes);
  int (*write)(uint va, uint bytes);
};

extern struct devsw devsw[NDEV];

// These take over the caller's reference. The caller must have a free descriptor
// for the result, and then they cannot fail.
struct file *file_for_inode(struct inode *ip, uint mode);
struct file *file_for_pipe(struct pipe *pipe, int writable);

struct file *filedup(struct file *f);

// Both return the bytes moved, or -1. A write that falls short returns -1.
int fileread(struct file *f, uint va, uint bytes);
int filewrite(struct file *f, uint va, uint bytes);

// Each thread has its own descriptors, so these need no lock.
struct file *fd_file(uint fd); // NULL if it is not open
int fd_next_free(uint from);   // -1 if there is none
int fd_close(uint fd);         // -1 if it is not open; not between begin_op and end_op

#endif
