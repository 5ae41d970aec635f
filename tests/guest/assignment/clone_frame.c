// A thread runs on the page that it was given, which holds its argument and a fake return address.
#include "../check.h"

static volatile uint argument_at, return_address;

static void start(void *arg) {
  argument_at = (uint)&arg;
  return_address = *(uint *)(argument_at - 4);
  exit();
}

static void test(void) {
  char *below = new_pages(3), *stack = below + PAGE, *above = stack + PAGE;
  void *joined;
  memset(below, 7, 3 * PAGE);
  int pid = clone(start, 0, stack);
  CHECK(pid > 0 && join(&joined) == pid);
  CHECK(argument_at > (uint)stack && argument_at < (uint)above);
  CHECK(return_address == 0xffffffff);
  for (int i = 0; i < PAGE; i++)
    CHECK(below[i] == 7 && above[i] == 7);
}
