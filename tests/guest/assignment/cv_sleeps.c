// cv_wait lets go of the lock, sleeps until it is signalled, and comes back holding the lock.
#include "../check.h"

static lock_t mutex;
static cond_t changed;
static volatile int waiting, woken, parent_inside, thread_inside;

static void start(void *arg) {
  lock_acquire(&mutex);
  waiting = 1;
  cv_wait(&changed, &mutex);
  CHECK(!parent_inside);
  thread_inside = woken = 1;
  sleep(2);
  thread_inside = 0;
  lock_release(&mutex);
  exit();
}

static void test(void) {
  lock_init(&mutex);
  thread_create(start, 0);
  AWAIT(waiting);
  sleep(2);
  lock_acquire(&mutex);
  CHECK(!woken);
  parent_inside = 1;
  cv_signal(&changed);
  sleep(2);
  parent_inside = 0;
  lock_release(&mutex);

  AWAIT(woken);
  lock_acquire(&mutex);
  CHECK(!thread_inside);
  lock_release(&mutex);
  thread_join();
}
