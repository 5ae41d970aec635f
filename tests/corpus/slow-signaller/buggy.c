// The signaller computes for long, so the waiter is nearly always first.
// expect: deadlock
#include "types.h"
#include "user.h"

lock_t lock;
cond_t computed;
int result;

void compute(void *arg) {
  volatile int sum = 0;
  for (int i = 0; i < 100000; i++)
    sum += i & 3;
  lock_acquire(&lock);
  result = sum;
  cv_signal(&computed);
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(compute, 0);
  lock_acquire(&lock);
  cv_wait(&computed, &lock); // here
  lock_release(&lock);
  thread_join();
  printf(1, result == 150000 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
