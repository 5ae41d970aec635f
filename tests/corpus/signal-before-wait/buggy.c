// The wait has no condition, so an early signal is lost. A sleep hides it.
// expect: deadlock
#include "types.h"
#include "user.h"

lock_t lock;
cond_t finished;

void worker(void *arg) {
  sleep(5);
  lock_acquire(&lock);
  cv_signal(&finished);
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(worker, 0);
  lock_acquire(&lock);
  cv_wait(&finished, &lock); // here
  lock_release(&lock);
  thread_join();
  exit();
}
