// Thousands of threads, one after another, use no more memory than the first.
#include "../check.h"

int runs;

void start(void *arg) {
  runs++;
  exit();
}

void round_trip(void) {
  int pid = thread_create(start, 0);
  CHECK(pid > 0 && thread_join() == pid);
}

static void test(void) {
  round_trip();
  char *top = sbrk(0);
  int pages = freepages();
  for (int i = 0; i < 2000; i++)
    round_trip();
  CHECK(runs == 2001 && sbrk(0) == top && freepages() == pages);
}
