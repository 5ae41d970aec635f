// A thread polls under a lock for a state that can be overwritten before it looks.
// expect: deadlock
#include "types.h"
#include "user.h"

lock_t lock;
int stage;

int current(void) {
  lock_acquire(&lock);
  int value = stage;
  lock_release(&lock);
  return value;
}

void watcher(void *arg) {
  while (current() != 1) // here
    ;
  exit();
}

int main(void) {
  thread_create(watcher, 0);
  thread_create(watcher, 0);
  for (int i = 0; i < 2; i++) {
    sleep(2);
    lock_acquire(&lock);
    stage++;
    lock_release(&lock);
  }
  thread_join();
  thread_join();
  exit();
}
