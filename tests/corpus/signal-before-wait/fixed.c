// A variable remembers that the work is done.
#include "types.h"
#include "user.h"

lock_t lock;
cond_t finished;
int done;

void worker(void *arg) {
  sleep(5);
  lock_acquire(&lock);
  done = 1;
  cv_signal(&finished);
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(worker, 0);
  lock_acquire(&lock);
  while (!done)
    cv_wait(&finished, &lock);
  lock_release(&lock);
  thread_join();
  exit();
}
