// System calls copy to and from pages that a sibling keeps taking away. Each works or gives -1.
#include "../check.h"

#define PAGES 4
#define BYTES 1024
#define ROUNDS 40

char *pages;
volatile int calls, stop;

void copier(void *arg) {
  static char spare[BYTES];
  int ends[2];
  CHECK(pipe(ends) == 0 && write(ends[1], spare, BYTES) == BYTES);
  for (; !stop; calls++, sleep(0)) {
    // A read that fails takes nothing out of the pipe.
    int count = read(ends[0], pages + PAGE - BYTES / 2, BYTES);
    CHECK(count == -1 || (count == BYTES && write(ends[1], spare, BYTES) == BYTES));
  }
  exit();
}

static void test(void) {
  char *stacks = new_pages(2);
  pages = sbrk(0);
  CHECK(clone(copier, 0, stacks) > 0 && clone(copier, 0, stacks + PAGE) > 0);
  for (int round = 0; round < ROUNDS; round++) {
    CHECK(sbrk(PAGES * PAGE) == pages);
    int seen = calls;
    AWAIT(calls != seen);
    sbrk(-PAGES * PAGE);
  }
  stop = 1;
  CHECK(thread_join() > 0 && thread_join() > 0);
}
