// System calls with wild arguments, while a sibling grows and shrinks the memory they point to.
#include "../check.h"
#include "../state.h"
#include "fcntl.h"
#include "syscall.h"

#define CALLS 4000

char *fixed, *unstable;
volatile int stop, made;
uint seed = 1;

uint random(uint below) {
  seed = seed * 1103515245 + 12345;
  return (seed >> 8) % below;
}

// Pointers avoid the program itself, and names stay inside the current directory.
uint wild_value(void) {
  switch (random(7)) {
  case 0:
    return (uint)unstable + random(3 * PAGE) - 64;
  case 1:
    return KERNEL_ADDRESS - random(2) * random(1 << 21);
  case 2:
    return -1 - random(8);
  case 3:
    return O_CREATE | O_RDWR;
  default:
    return (uint)fixed + 2 * random(4);
  }
}

void caller(void *arg) {
  static const int by_path[] = {SYS_open,   SYS_mknod, SYS_unlink,    SYS_link,
                                SYS_exec,   SYS_join,  SYS_cv_signal, SYS_cv_broadcast};
  for (made = 0; made < CALLS; made++) {
    memmove(fixed, "a\0b\0c\0d", 8);
    raw_call(by_path[random(8)], wild_value(), wild_value(), wild_value());
    int fd = 3 + random(4);
    uint buffer = (uint)unstable + random(3 * PAGE) - 64;
    raw_call(random(2) ? SYS_read : SYS_write, fd, buffer, random(4) ? random(300) : wild_value());
    raw_call(SYS_fstat, fd, buffer, 0);
    if (random(4) == 0)
      close(fd);
  }
  exit();
}

void resizer(void *arg) {
  while (!stop) {
    sbrk(2 * PAGE);
    sleep(0);
    sbrk(-2 * PAGE);
    sleep(0);
  }
  exit();
}

static void test(void) {
  void *stack;
  CHECK(mkdir("wild") == 0 && chdir("wild") == 0);
  char *stacks = new_pages(2);
  fixed = new_pages(1);
  unstable = sbrk(0);
  int before = freepages();
  int first = clone(caller, 0, stacks), second = clone(resizer, 0, stacks + PAGE);
  CHECK(join(&stack) == first && made == CALLS);
  stop = 1;
  CHECK(join(&stack) == second);
  CHECK(freepages() == before);
  CHECK(kill(1) == -1 && kill(0) == -1 && sbrk(1 << 31) == (char *)-1);
}
