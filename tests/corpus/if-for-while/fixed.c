// The consumer waits in a loop.
#include "types.h"
#include "user.h"

lock_t lock;
cond_t nonempty;
int items;

void consumer(void *arg) {
  lock_acquire(&lock);
  while (items == 0)
    cv_wait(&nonempty, &lock);
  if (--items < 0)
    printf(1, "TEST FAILED: took an item that was not there\n");
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(consumer, 0);
  thread_create(consumer, 0);
  for (int i = 0; i < 2; i++) {
    lock_acquire(&lock);
    items++;
    cv_signal(&nonempty);
    lock_release(&lock);
  }
  thread_join();
  thread_join();
  exit();
}
