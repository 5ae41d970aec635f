// join is for children that share the address space, and wait for those that do not.
#include "../check.h"

static void quit(void *arg) { exit(); }

static int new_process(void) {
  int pid = fork();
  if (pid == 0)
    exit();
  return pid;
}

static void test(void) {
  void *stack = new_pages(1), *joined;
  int process = new_process();
  CHECK(join(&joined) == -1);
  CHECK(wait() == process);

  int thread = clone(quit, 0, stack);
  CHECK(wait() == -1);
  CHECK(join(&joined) == thread);

  // Both kinds have ended, and each call must pass over the other kind.
  for (int wait_first = 0; wait_first < 2; wait_first++) {
    thread = clone(quit, 0, stack);
    process = new_process();
    sleep(2);
    CHECK(wait_first ? wait() == process : join(&joined) == thread);
    CHECK(wait_first ? join(&joined) == thread : wait() == process);
  }
  CHECK(wait() == -1 && join(&joined) == -1);
}
