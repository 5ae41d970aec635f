// Threads can make threads, and each joins only its own.
#include "../check.h"

#define DEPTH 6

static char *stacks;
static volatile int unwound;

static void descend(int level);

static void start(void *arg) {
  descend((int)arg);
  exit();
}

static void descend(int level) {
  void *stack;
  if (level < DEPTH) {
    int pid = clone(start, (void *)(level + 1), stacks + level * PAGE);
    CHECK(pid > 0 && join(&stack) == pid && stack == stacks + level * PAGE);
  }
  CHECK(join(&stack) == -1);
  CHECK(unwound++ == DEPTH - level);
}

static void test(void) {
  stacks = new_pages(DEPTH);
  descend(0);
}
