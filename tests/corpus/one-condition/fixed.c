// Producers and consumers wait on different condition variables.
#include "types.h"
#include "user.h"

lock_t lock;
cond_t filled, emptied;
int full;

void consumer(void *arg) {
  for (int i = 0; i < 2; i++) {
    lock_acquire(&lock);
    while (!full)
      cv_wait(&filled, &lock);
    full = 0;
    cv_signal(&emptied);
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  thread_create(consumer, 0);
  thread_create(consumer, 0);
  for (int i = 0; i < 4; i++) {
    lock_acquire(&lock);
    while (full)
      cv_wait(&emptied, &lock);
    full = 1;
    cv_signal(&filled);
    lock_release(&lock);
  }
  thread_join();
  thread_join();
  exit();
}
