// Each cv_signal wakes one of the threads that sleep on that condition variable, and no other.
#include "../check.h"

#define WAITERS 3

static lock_t mutex;
static cond_t conditions[2];
static volatile int waiting, woken[2];

static void start(void *arg) {
  lock_acquire(&mutex);
  waiting++;
  cv_wait(&conditions[(int)arg], &mutex);
  woken[(int)arg]++;
  lock_release(&mutex);
  exit();
}

static void signal_one(int which) {
  int expected = woken[which] + 1, others = woken[!which];
  lock_acquire(&mutex);
  cv_signal(&conditions[which]);
  lock_release(&mutex);
  AWAIT(woken[which] >= expected);
  sleep(2);
  CHECK(woken[which] == expected && woken[!which] == others);
}

static void test(void) {
  lock_init(&mutex);
  thread_create(start, (void *)1);
  for (int t = 0; t < WAITERS; t++)
    thread_create(start, (void *)0);
  AWAIT(waiting == 1 + WAITERS);
  for (int t = 0; t < WAITERS; t++)
    signal_one(0);
  signal_one(1);
  for (int t = 0; t < 1 + WAITERS; t++)
    thread_join();
}
