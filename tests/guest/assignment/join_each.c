// join waits for whichever thread ends, and gives its pid and its stack. With none left it gives -1.
#include "../check.h"

#define THREADS 5

static volatile int may_end = -1, ended = -1;

static void start(void *arg) {
  AWAIT(may_end == (int)arg);
  ended = (int)arg;
  exit();
}

static void test(void) {
  char *stacks = new_pages(THREADS);
  int pids[THREADS];
  void *stack;
  CHECK(join(&stack) == -1);
  for (int i = 0; i < THREADS; i++)
    CHECK((pids[i] = clone(start, (void *)i, stacks + i * PAGE)) > 0);
  for (int turn = 1; turn <= THREADS; turn++) {
    int i = may_end = 2 * turn % THREADS;
    CHECK(join(&stack) == pids[i] && ended == i && stack == stacks + i * PAGE);
  }
  CHECK(join(&stack) == -1);
}
