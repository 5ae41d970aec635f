// clone refuses a bad stack, and join a bad pointer without reaping anyone.
#include "../check.h"
#include "../state.h"

volatile int released;

void start(void *arg) {
  AWAIT(released);
  exit();
}

static void test(void) {
  int local;
  char *guard = (char *)((uint)&local / PAGE * PAGE - PAGE), *stack = new_pages(2);
  CHECK(clone(start, 0, stack + 4) == -1);
  CHECK(clone(start, 0, stack + 2 * PAGE) == -1);
  CHECK(clone(start, 0, guard) == -1);
  CHECK(clone(start, 0, (void *)KERNEL_ADDRESS) == -1);
  CHECK(clone(start, 0, (void *)-PAGE) == -1);
  sbrk(-1);
  CHECK(clone(start, 0, stack + PAGE) == -1);
  CHECK(*(uint *)(stack + PAGE + 4088) == 0 && thread_join() == -1);

  int pid = clone(start, 0, stack);
  CHECK(pid > 0);
  // The check comes first: join does not wait for a live child, nor reap a dead one.
  for (int round = 0; round < 2; round++) {
    CHECK(join((void **)(sbrk(0) - 3)) == -1);
    CHECK(join((void **)(guard - 2)) == -1);
    CHECK(join((void **)(guard + PAGE - 2)) == -1);
    CHECK(join((void **)KERNEL_ADDRESS) == -1);
    CHECK(join((void **)-2) == -1);
    released = 1;
    AWAIT(in_state(pid, "zombie"));
  }
  void **last_word = (void **)(sbrk(0) - 4);
  CHECK(join(last_word) == pid && *last_word == stack);
}
