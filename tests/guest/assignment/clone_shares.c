// clone starts a function with its argument, in the caller's memory and under a pid of its own.
#include "../check.h"

static volatile int from_parent, from_thread, thread_pid;

static void start(void *arg) {
  thread_pid = getpid();
  AWAIT(from_parent == 1);
  from_thread = 2;
  *(int *)arg = 3;
  exit();
}

static void test(void) {
  volatile int local = 0;
  void *stack = new_pages(1);
  int pid = clone(start, (void *)&local, stack);
  CHECK(pid > 0 && pid != getpid());
  from_parent = 1;
  CHECK(join(&stack) == pid);
  CHECK(thread_pid == pid && from_thread == 2 && local == 3);
}
