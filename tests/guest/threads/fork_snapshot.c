// A child forked among busy siblings has memory from one instant, and a heap that works.
#include "../check.h"

volatile int *low, *high; // far apart, and never more than one step apart in value
volatile int stop;

void churn(void *arg) {
  for (int i = 0; !stop; i++) {
    free(malloc(1 + i % 300));
    if (arg) {
      ++*low;
      ++*high;
    }
  }
  exit();
}

static void test(void) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  low = (int *)new_pages(20);
  high = (int *)new_pages(1);
  CHECK(thread_create(churn, 0) > 0 && thread_create(churn, (void *)1) > 0);
  AWAIT(*high > 0);
  for (int round = 0; round < 6; round++) {
    int pid = fork();
    if (pid == 0) {
      char *a = malloc(100), *b = malloc(100);
      char ok = a && b && a != b && (uint)(*low - *high) <= 1 && thread_join() == -1;
      write(ends[1], &ok, 1);
      exit();
    }
    char ok;
    CHECK(wait() == pid && read(ends[0], &ok, 1) == 1 && ok);
  }
  stop = 1;
  CHECK(thread_join() > 0 && thread_join() > 0);
}
