// Descriptors are copied as by fork: what one thread opens or closes later does not touch the other.
#include "../check.h"

static int ends[2];
static volatile int opened, checked;

static void start(void *arg) {
  CHECK(write(ends[1], "x", 1) == 1);
  int fd = dup(ends[1]);
  CHECK(fd > 0 && close(ends[0]) == 0);
  opened = fd;
  AWAIT(checked);
  CHECK(write(ends[1], "y", 1) == 1);
  exit();
}

static void test(void) {
  char byte;
  void *stack = new_pages(1);
  CHECK(pipe(ends) == 0);
  int pid = clone(start, 0, stack);
  CHECK(pid > 0);
  AWAIT(opened);
  CHECK(close(opened) == -1);
  CHECK(close(ends[1]) == 0);
  checked = 1;
  CHECK(join(&stack) == pid);
  CHECK(read(ends[0], &byte, 1) == 1 && byte == 'x');
  CHECK(read(ends[0], &byte, 1) == 1 && byte == 'y');
  // The thread's exit closed the last copy of the other end.
  CHECK(read(ends[0], &byte, 1) == 0);
}
