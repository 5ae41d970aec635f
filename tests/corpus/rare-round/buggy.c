// One round in two thousand updates the total in two critical sections.
// expect: test-failed
#include "types.h"
#include "user.h"

lock_t lock;
int total;

void worker(void *arg) {
  for (int i = 0; i < 2000; i++) {
    lock_acquire(&lock);
    int seen = total;
    if (i == 1234) {
      lock_release(&lock); // here
      lock_acquire(&lock);
    }
    total = seen + 1;
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  thread_join();
  printf(1, total == 4000 ? "TEST PASSED\n" : "TEST FAILED\n"); // here
  exit();
}
