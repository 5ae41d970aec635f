// Threads that call sbrk at the same time get ranges that do not overlap.
#include "../check.h"

#define THREADS 6
#define CALLS 12
#define BYTES 3000

static volatile int go;
static char *ranges[THREADS][CALLS];

static void start(void *arg) {
  AWAIT(go);
  for (int i = 0; i < CALLS; i++) {
    char *range = ranges[(int)arg][i] = sbrk(BYTES);
    CHECK(range != (char *)-1);
    range[0] = range[BYTES - 1] = (int)arg * CALLS + i;
  }
  exit();
}

static void test(void) {
  char *stacks = new_pages(THREADS), *before = sbrk(0);
  void *stack;
  for (int t = 0; t < THREADS; t++)
    CHECK(clone(start, (void *)t, stacks + t * PAGE) > 0);
  go = 1;
  for (int t = 0; t < THREADS; t++)
    CHECK(join(&stack) > 0);
  CHECK(sbrk(0) == before + THREADS * CALLS * BYTES);
  for (int t = 0; t < THREADS; t++)
    for (int i = 0; i < CALLS; i++)
      CHECK(ranges[t][i][0] == t * CALLS + i && ranges[t][i][BYTES - 1] == t * CALLS + i);
}
