// A thread starts in its creator's directory, and from then on each has its own.
#include "../check.h"
#include "../files.h"

volatile int moved, checked;

void start(void *arg) {
  CHECK(exists("../inner") && chdir("/") == 0 && exists("inner"));
  moved = 1;
  AWAIT(checked);
  exit();
}

static void test(void) {
  CHECK(mkdir("inner") == 0 && chdir("inner") == 0);
  int pid = thread_create(start, 0);
  AWAIT(moved);
  CHECK(!exists("inner") && unlink("../inner") == 0);
  checked = 1;
  CHECK(thread_join() == pid);
}
