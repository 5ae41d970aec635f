// wait reaps only processes, join only threads, and each only the caller's own children.
#include "../check.h"

volatile int grandchild;

void quit(void *arg) { exit(); }

void middle(void *arg) {
  int pid = thread_create(quit, 0);
  grandchild = pid;
  sleep(2);
  CHECK(thread_join() == pid);
  exit();
}

static void test(void) {
  int thread = thread_create(middle, 0);
  AWAIT(grandchild);
  CHECK(wait() == -1);
  int process = fork();
  if (process == 0) {
    CHECK(thread_join() == -1);
    exit();
  }
  CHECK(thread_join() == thread);
  CHECK(thread_join() == -1);
  CHECK(wait() == process);
  CHECK(wait() == -1);

  // thread_join also copes with a stack that is not from thread_create.
  thread = clone(quit, 0, new_pages(1));
  CHECK(thread > 0 && thread_join() == thread);
}
