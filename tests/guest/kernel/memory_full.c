// With no memory left, calls fail cleanly, and every page comes back.
#include "../check.h"

void start(void *arg) { exit(); }

static void test(void) {
  char *stack = new_pages(1), *top = sbrk(0), *argv[] = {"echo", 0};
  int before = freepages(), ends[2];
  for (int step = 1 << 30; step >= PAGE; step /= 2)
    while (sbrk(step) != (char *)-1)
      ;
  // The last page cannot be had if it needs a page table too.
  if (freepages() == 1)
    sbrk(-PAGE);
  int pipes = 0;
  while (pipe(ends) == 0)
    pipes++;
  CHECK(freepages() == 0);
  CHECK(clone(start, 0, stack) == -1 && exec("/echo", argv) == -1 && malloc(2 * PAGE) == 0);

  // Let fork get a little further each time.
  for (int i = 0; i < 8; i++) {
    int pages = freepages();
    CHECK(fork() == -1 && freepages() == pages);
    sbrk(-PAGE);
  }
  for (int fd = 3; fd < 3 + 2 * pipes; fd++)
    close(fd);
  sbrk(top - sbrk(0));
  CHECK(freepages() == before);
}
