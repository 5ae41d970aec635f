// wait does free an address space that threads have used, once it is the last reference.
#include "../check.h"

#define PAGES 100
// Where pages cannot be counted, a leak shows by using up all 224 MB.
#define ROUNDS (COUNTS_PAGES ? 2 : 600)

static void quit(void *arg) { exit(); }

static void test(void) {
  for (int round = 0; round < ROUNDS; round++) {
    int pid = fork();
    CHECK(pid >= 0);
    if (pid == 0) {
      void *stack = new_pages(PAGES);
      CHECK(stack != (void *)-1);
      CHECK(clone(quit, 0, stack) > 0 && join(&stack) > 0);
      exit();
    }
    CHECK(wait() == pid);
  }
}
