// wait does free an address space that threads have used, once it is the last reference.
#include "../check.h"

// Where pages cannot be counted, a leak shows by using up all 224 MB.
#define TOTAL_PAGES (COUNTS_PAGES ? 200 : 60000)

static void quit(void *arg) { exit(); }

static void test(void) {
  // Large rounds are quicker, but some kernels give a process only 640 KB.
  int pages = 100;
  if (!COUNTS_PAGES && sbrk(1000 * PAGE) != (char *)-1) {
    pages = 1000;
    sbrk(-pages * PAGE);
  }
  for (int used = 0; used < TOTAL_PAGES; used += pages) {
    int pid = fork();
    CHECK(pid >= 0);
    if (pid == 0) {
      void *stack = new_pages(pages);
      CHECK(stack != (void *)-1);
      CHECK(clone(quit, 0, stack) > 0 && join(&stack) > 0);
      exit();
    }
    CHECK(wait() == pid);
  }
}
