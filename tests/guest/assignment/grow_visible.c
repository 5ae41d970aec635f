// When one thread grows the address space, the others know: in sbrk, in system calls and in fork.
#include "../check.h"

static char *volatile by_thread, *volatile by_parent;

// The kernel checks a buffer against the caller's idea of the size.
static void use(char *page) {
  int ends[2];
  CHECK(sbrk(0) == page + PAGE);
  page[0] = 'g';
  CHECK(pipe(ends) == 0 && write(ends[1], page, 1) == 1);
  CHECK(read(ends[0], page + PAGE - 1, 1) == 1 && page[PAGE - 1] == 'g');
  if (fork() == 0) {
    write(ends[1], page, 1);
    exit();
  }
  CHECK(close(ends[1]) == 0 && read(ends[0], page + 1, 1) == 1 && page[1] == 'g');
  CHECK(wait() > 0 && close(ends[0]) == 0);
}

static void start(void *arg) {
  AWAIT(by_parent);
  use(by_parent);
  by_thread = sbrk(PAGE);
  exit();
}

static void test(void) {
  void *stack = new_pages(1);
  int pid = clone(start, 0, stack);
  by_parent = sbrk(PAGE);
  CHECK(pid > 0 && join(&stack) == pid && by_thread == by_parent + PAGE);
  use(by_thread);
}
