// Every path releases the lock once.
#include "types.h"
#include "user.h"

lock_t lock;
int slots = 1;

int claim(void) {
  lock_acquire(&lock);
  int got = slots > 0;
  if (got)
    slots--;
  lock_release(&lock);
  return got;
}

void worker(void *arg) {
  claim();
  exit();
}

int main(void) {
  thread_create(worker, 0);
  claim();
  thread_join();
  exit();
}
