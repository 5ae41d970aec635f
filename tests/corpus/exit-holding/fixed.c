// The lock is released before the exit.
#include "types.h"
#include "user.h"

lock_t lock;
int work = 2;

void worker(void *arg) {
  for (;;) {
    lock_acquire(&lock);
    if (work == 0) {
      lock_release(&lock);
      exit();
    }
    work--;
    lock_release(&lock);
  }
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  thread_join();
  exit();
}
