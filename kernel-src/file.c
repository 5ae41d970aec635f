// Open files: the layer that makes pipes, devices and disk files look alike.
#include "file.h"
#include "fcntl.h"
#include "fs/inode.h"
#include "fs/log.h"
#include "pipe.h"
#include "proc.h"
#include "uaccess.h"

struct devsw devsw[NDEV];
struct file ftable[NFILE];

static struct file *filealloc(struct inode *ip, struct pipe *pipe, int readable, int writable) {
  struct file *f = ftable;
  while (f->ref || !__sync_bool_compare_and_swap(&f->ref, 0, 1))
    if (++f == ftable + NFILE)
      f = ftable;
  f->readable = readable;
  f->writable = writable;
  f->pipe = pipe;
  f->ip = ip;
  f->off = 0;
  return f;
}

struct file *file_for_inode(struct inode *ip, uint mode) {
  return filealloc(ip, NULL, !(mode & O_WRONLY), (mode & (O_WRONLY | O_RDWR)) != 0);
}

struct file *file_for_pipe(struct pipe *pipe, int writable) {
  return filealloc(NULL, pipe, !writable, writable);
}

struct file *filedup(struct file *f) {
  __sync_fetch_and_add(&f->ref, 1);
  return f;
}

static void fileclose(struct file *f) {
  struct file was = *f; // the slot may be reused as soon as its count is zero
  if (__sync_fetch_and_sub(&f->ref, 1) > 1)
    return;
  if (was.pipe) {
    pipeclose(was.pipe, was.writable);
  } else {
    begin_op();
    iput(was.ip);
    end_op();
  }
}

static struct devsw *driver(struct inode *ip) {
  uint major = ip->disk.major;
  return major < NDEV && devsw[major].read ? &devsw[major] : NULL;
}

static int read_disk_file(struct file *f, uint va, uint bytes) {
  uint size = f->ip->disk.size;
  bytes = f->off < size ? min(bytes, size - f->off) : 0;
  for (uint done = 0, step; done < bytes; done += step) {
    uint off = f->off + done;
    step = min(bytes - done, BSIZE - off % BSIZE);
    if (copyout(va + done, inode_bytes(f->ip, off), step) < 0)
      return -1;
  }
  f->off += bytes;
  return bytes;
}

static int write_disk_file(struct file *f, uint va, uint bytes) {
  // The data stops here first, so that a copy that fails leaves no trace in the file.
  static char staging[BSIZE];
  if (f->off > f->ip->disk.size || bytes > MAXFILE * BSIZE - f->off)
    return -1;
  for (uint done = 0, step; done < bytes; done += step) {
    step = min(bytes - done, BSIZE - f->off % BSIZE);
    log_checkpoint();
    if (copyin(staging, va + done, step) < 0 || writei(f->ip, staging, f->off, step) < 0)
      return -1;
    f->off += step;
  }
  return bytes;
}

int fileread(struct file *f, uint va, uint bytes) {
  if (f->pipe)
    return piperead(f->pipe, va, bytes);
  if (f->ip->disk.type == T_DEV)
    return driver(f->ip) ? driver(f->ip)->read(va, bytes) : -1;
  begin_op();
  int result = read_disk_file(f, va, bytes);
  end_op();
  return result;
}

int filewrite(struct file *f, uint va, uint bytes) {
  if (f->pipe)
    return pipewrite(f->pipe, va, bytes);
  if (f->ip->disk.type == T_DEV)
    return driver(f->ip) ? driver(f->ip)->write(va, bytes) : -1;
  begin_op();
  int result = write_disk_file(f, va, bytes);
  end_op();
  return result;
}

struct file *fd_file(uint fd) { return fd < NOFILE ? myproc()->ofile[fd] : NULL; }

int fd_next_free(uint from) {
  struct proc *me = myproc();
  for (uint fd = from; fd < NOFILE; fd++)
    if (!me->ofile[fd])
      return fd;
  return -1;
}

int fd_close(uint fd) {
  struct file *f = fd_file(fd);
  if (!f)
    return -1;
  myproc()->ofile[fd] = NULL;
  fileclose(f);
  return 0;
}
