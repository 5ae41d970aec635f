// The headers, the numbers of the system calls and the limits are xv6's.
#include "../check.h"
#include "../state.h"
#include "fcntl.h"
#include "fs.h"
#include "memlayout.h"
#include "param.h"
#include "stat.h"
#include "syscall.h"
#include "traps.h"
#include "x86.h"

static const int calls[] = {SYS_fork,   SYS_exit,   SYS_wait,  SYS_pipe,  SYS_read,   SYS_kill,
                            SYS_exec,   SYS_fstat,  SYS_chdir, SYS_dup,   SYS_getpid, SYS_sbrk,
                            SYS_sleep,  SYS_uptime, SYS_open,  SYS_write, SYS_mknod,  SYS_unlink,
                            SYS_link,   SYS_mkdir,  SYS_close, SYS_clone, SYS_join};

void quit(void *arg) { raw_call(2, 0, 0, 0); }

static void test(void) {
  for (int i = 0; i < 23; i++)
    CHECK(calls[i] == i + 1);
  CHECK(SYS_cv_wait == 24 && T_SYSCALL == 64 && O_CREATE == 0x200 && KERNBASE == 0x80000000);
  CHECK(BSIZE == 512 && DIRSIZ == 14 && sizeof(struct dinode) == 64 && sizeof(struct stat) == 20);

  void *stack = new_pages(1), *joined;
  int pid = raw_call(22, (uint)quit, 0, (uint)stack);
  CHECK(pid > 0 && raw_call(23, (uint)&joined, 0, 0) == pid && joined == stack);
  CHECK(raw_call(11, 0, 0, 0) == getpid());

  volatile uint word = 5;
  CHECK(xchg(&word, 6) == 5 && word == 6);

  // The kernel itself takes a little of the 224 MB.
  CHECK(NCPU >= 8 && NPROC >= 64 && freepages() > 220 * 256);
  for (int fd = 3; fd < 16; fd++)
    CHECK(dup(0) == fd);
}
