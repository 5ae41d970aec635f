// System calls that take a descriptor or a path.
#include "exec.h"
#include "fcntl.h"
#include "file.h"
#include "fs/dir.h"
#include "fs/log.h"
#include "kalloc.h"
#include "pipe.h"
#include "proc.h"
#include "syscalls.h"
#include "uaccess.h"

// Too large for a kernel stack. Only the thread between begin_op and end_op uses it.
static char path[MAXPATH];

static int fetch_path(uint va) { return copyinstr(path, va, sizeof path) >= 0; }

static struct inode *lookup(uint path_va) { return fetch_path(path_va) ? namei(path) : NULL; }

int sys_read(const uint *arg) {
  struct file *f = fd_file(arg[0]);
  return f && f->readable && user_range_ok(arg[1], arg[2]) ? fileread(f, arg[1], arg[2]) : -1;
}

int sys_write(const uint *arg) {
  struct file *f = fd_file(arg[0]);
  return f && f->writable && user_range_ok(arg[1], arg[2]) ? filewrite(f, arg[1], arg[2]) : -1;
}

int sys_close(const uint *arg) { return fd_close(arg[0]); }

int sys_dup(const uint *arg) {
  struct file *f = fd_file(arg[0]);
  int fd = fd_next_free(0);
  if (!f || fd < 0)
    return -1;
  myproc()->ofile[fd] = filedup(f);
  return fd;
}

int sys_fstat(const uint *arg) {
  struct file *f = fd_file(arg[0]);
  struct stat st;
  if (!f || !f->ip || !user_range_ok(arg[1], sizeof st))
    return -1;
  begin_op();
  stati(f->ip, &st);
  end_op();
  return copyout(arg[1], &st, sizeof st);
}

int sys_pipe(const uint *arg) {
  int fds[2];
  fds[0] = fd_next_free(0);
  fds[1] = fd_next_free(fds[0] + 1);
  if (fds[1] < 0 || !user_range_ok(arg[0], sizeof fds))
    return -1;
  struct pipe *pipe = pipealloc();
  if (!pipe)
    return -1;
  myproc()->ofile[fds[0]] = file_for_pipe(pipe, 0);
  myproc()->ofile[fds[1]] = file_for_pipe(pipe, 1);
  if (copyout(arg[0], fds, sizeof fds) == 0)
    return 0;
  fd_close(fds[0]);
  fd_close(fds[1]);
  return -1;
}

static struct file *open_path(uint mode) {
  struct inode *ip = namei(path);
  if (!ip && (mode & O_CREATE))
    ip = create(path, T_FILE, 0, 0);
  if (!ip)
    return NULL;
  if (ip->disk.type == T_DIR && mode != O_RDONLY) {
    iput(ip);
    return NULL;
  }
  struct file *f = file_for_inode(ip, mode);
  if (f->writable && (mode & O_TRUNC))
    itrunc(ip);
  return f;
}

int sys_open(const uint *arg) {
  int fd = fd_next_free(0);
  if (fd < 0)
    return -1;
  begin_op();
  struct file *f = fetch_path(arg[0]) ? open_path(arg[1]) : NULL;
  end_op();
  myproc()->ofile[fd] = f;
  return f ? fd : -1;
}

static int make_node(uint path_va, short type, short major, short minor) {
  begin_op();
  struct inode *ip = fetch_path(path_va) ? create(path, type, major, minor) : NULL;
  if (ip)
    iput(ip);
  end_op();
  return ip ? 0 : -1;
}

int sys_mkdir(const uint *arg) { return make_node(arg[0], T_DIR, 0, 0); }
int sys_mknod(const uint *arg) { return make_node(arg[0], T_DEV, arg[1], arg[2]); }

int sys_link(const uint *arg) {
  begin_op();
  struct inode *ip = lookup(arg[0]);
  int status = ip && fetch_path(arg[1]) ? link(path, ip) : -1;
  if (ip)
    iput(ip);
  end_op();
  return status;
}

int sys_unlink(const uint *arg) {
  begin_op();
  int status = fetch_path(arg[0]) ? unlink(path) : -1;
  end_op();
  return status;
}

int sys_chdir(const uint *arg) {
  begin_op();
  struct inode *ip = lookup(arg[0]);
  int is_directory = ip && ip->disk.type == T_DIR;
  if (is_directory) {
    iput(myproc()->cwd);
    myproc()->cwd = ip;
  } else if (ip) {
    iput(ip);
  }
  end_op();
  return is_directory ? 0 : -1;
}

// Copy the user's argv, with its strings packed into `page`. Returns whether it all fits.
static int fetch_arguments(uint argv_va, char **argv, char *page) {
  uint used = 0;
  for (int i = 0; i < MAXARG; i++) {
    uint va;
    if (copyin(&va, argv_va + i * sizeof va, sizeof va) < 0)
      return 0;
    argv[i] = va ? page + used : NULL;
    if (!va)
      return 1;
    int length = copyinstr(argv[i], va, PGSIZE - used);
    if (length < 0)
      return 0;
    used += length + 1;
  }
  return 0;
}

int sys_exec(const uint *arg) {
  char *argv[MAXARG], *page = kalloc();
  if (!page)
    return -1;
  begin_op();
  int status = fetch_path(arg[0]) && fetch_arguments(arg[1], argv, page) ? exec(path, argv) : -1;
  end_op();
  kfree(page);
  return status;
}
