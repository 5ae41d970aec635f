// A signal wakes exactly one live waiter, the longest waiting, and is not remembered.
#include "../check.h"
#include "../state.h"

#define WAITERS 5

lock_t lock;
cond_t cond;
volatile int waiting, woken;
int pids[WAITERS];

void waiter(void *arg) {
  lock_acquire(&lock);
  waiting++;
  cv_wait(&cond, &lock);
  woken++;
  lock_release(&lock);
  exit();
}

static void test(void) {
  cv_init(&cond);
  cv_signal(&cond);
  cv_broadcast(&cond);
  for (int i = 0; i < WAITERS; i++) {
    pids[i] = thread_create(waiter, 0);
    AWAIT(waiting == i + 1);
    lock_acquire(&lock); // so it is asleep by now
    lock_release(&lock);
  }

  // The same address in another process is another condition variable.
  if (fork() == 0) {
    cv_broadcast(&cond);
    exit();
  }
  wait();
  for (int i = 0; i < WAITERS; i++)
    CHECK(asleep(pids[i]));

  cv_signal(&cond);
  CHECK(thread_join() == pids[0] && woken == 1);

  kill(pids[1]);
  cv_signal(&cond);
  CHECK(thread_join() + thread_join() == pids[1] + pids[2] && woken == 2);
  CHECK(asleep(pids[3]) && asleep(pids[4]));

  cv_broadcast(&cond);
  CHECK(thread_join() > 0 && thread_join() > 0 && woken == 4);
}
