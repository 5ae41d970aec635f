// The counter is incremented under a lock.
#include "types.h"
#include "user.h"

lock_t lock;
int counter;

void worker(void *arg) {
  for (int i = 0; i < 20; i++) {
    lock_acquire(&lock);
    counter++;
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  thread_join();
  printf(1, "%d\n", counter);
  exit();
}
