// The count is tested in one critical section, and divided by in the next.
// expect: fault
#include "types.h"
#include "user.h"

lock_t lock;
int samples = 4, sum = 20, mean;

void reset(void *arg) {
  lock_acquire(&lock);
  samples = sum = 0;
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(reset, 0);
  lock_acquire(&lock);
  int any = samples > 0;
  lock_release(&lock);
  lock_acquire(&lock);
  if (any)
    mean = sum / samples; // here
  lock_release(&lock);
  thread_join();
  exit();
}
