// A waiter sleeps through everything but a signal or a kill, and a killed one leaves the lock free.
#include "../check.h"
#include "../state.h"

lock_t lock;
cond_t conds[2];
volatile int child, waiting, woken;

void waiter(void *arg) {
  lock_acquire(&lock);
  waiting = 1;
  cv_wait(&conds[0], &lock);
  woken = 1;
  lock_release(&lock);
  exit();
}

void waiter_with_child(void *arg) {
  if ((child = fork()) == 0)
    for (;;)
      sleep(100);
  waiter(arg);
}

static void test(void) {
  int pid = thread_create(waiter_with_child, 0);
  AWAIT(waiting && asleep(pid));
  uint ticks = about(pid).ticks;

  // The clock, the end of its child and the neighbouring variable all wake somebody else.
  CHECK(kill(child) == 0);
  AWAIT(in_state(child, "zombie"));
  cv_broadcast(&conds[1]);
  sleep(2);
  CHECK(!woken && asleep(pid) && about(pid).ticks == ticks);

  CHECK(kill(pid) == 0 && thread_join() == pid && !woken);
  lock_acquire(&lock);
  lock_release(&lock);

  // A kill may also come at any moment on the way into cv_wait.
  for (int round = 0; round < 10; round++) {
    waiting = 0;
    lock_init(&lock);
    pid = thread_create(waiter, 0);
    AWAIT(waiting);
    CHECK(kill(pid) == 0 && thread_join() == pid && !woken);
  }
}
