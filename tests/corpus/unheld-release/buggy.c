// One path releases the lock twice.
// expect: bad-unlock
#include "types.h"
#include "user.h"

lock_t lock;
int slots = 1;

int claim(void) {
  lock_acquire(&lock);
  int got = slots > 0;
  if (got)
    slots--;
  else
    lock_release(&lock);
  lock_release(&lock); // here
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
