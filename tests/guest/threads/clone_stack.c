// clone lays out the stack as promised, and a thread that returns dies alone.
#include "../check.h"

char *stack;
volatile int seen;

void start(void *arg) {
  CHECK((uint)&arg == (uint)stack + 4092);
  CHECK(*(uint *)(stack + 4088) == 0xffffffff);
  seen = (int)arg;
}

static void test(void) {
  stack = new_pages(1);
  int pid = clone(start, (void *)42, stack);
  CHECK(pid > 0 && pid != getpid());
  void *joined;
  CHECK(join(&joined) == pid);
  CHECK(joined == stack && seen == 42);
  CHECK(join(&joined) == -1);
}
