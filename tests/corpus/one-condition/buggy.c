// One condition variable serves "full" and "empty", so a consumer can wake a consumer.
// expect: deadlock
#include "types.h"
#include "user.h"

lock_t lock;
cond_t changed;
int full;

void consumer(void *arg) {
  for (int i = 0; i < 2; i++) {
    lock_acquire(&lock);
    while (!full)
      cv_wait(&changed, &lock); // here
    full = 0;
    cv_signal(&changed);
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
      cv_wait(&changed, &lock); // here
    full = 1;
    cv_signal(&changed);
    lock_release(&lock);
  }
  thread_join();
  thread_join();
  exit();
}
