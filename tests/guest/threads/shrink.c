// After a shrink no sibling reaches the freed page: not from another CPU, nor from inside read.
#include "../check.h"
#include "../state.h"

volatile char *page;
volatile int writes, shrunk, survived, result;
int ends[2];

void writer(void *arg) {
  for (;; writes++) {
    int too_late = shrunk;
    *page = 1;
    if (too_late) {
      survived = 1;
      exit();
    }
  }
}

void reader(void *arg) {
  result = read(ends[0], (char *)page, 1);
  exit();
}

static void test(void) {
  void *stack = new_pages(1);
  for (int round = 0; round < 3; round++) {
    page = new_pages(1);
    writes = shrunk = 0;
    int pid = clone(writer, 0, stack);
    AWAIT(writes > 0);
    sbrk(-PAGE);
    shrunk = 1;
    CHECK(join(&stack) == pid && !survived);
  }

  CHECK(pipe(ends) == 0);
  page = new_pages(1);
  int pid = clone(reader, 0, stack);
  AWAIT(asleep(pid));
  sbrk(-PAGE);
  CHECK(write(ends[1], "x", 1) == 1);
  CHECK(join(&stack) == pid && result == -1);
  char c;
  CHECK(read(ends[0], &c, 1) == 1 && c == 'x');
}
