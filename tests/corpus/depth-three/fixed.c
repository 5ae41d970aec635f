// The reader takes both halves in one critical section.
#include "types.h"
#include "user.h"

lock_t lock;
int low, high, busy;

int load(int *cell) {
  lock_acquire(&lock);
  int value = *cell;
  lock_release(&lock);
  return value;
}

void store(int *cell, int value) {
  lock_acquire(&lock);
  *cell = value;
  lock_release(&lock);
}

void writer(void *arg) {
  store(&busy, 1);
  store(&low, 1);
  store(&high, 1);
  store(&busy, 0);
  exit();
}

void reader(void *arg) {
  lock_acquire(&lock);
  int before = busy, first = low, second = high, after = busy;
  lock_release(&lock);
  if (!before && !after && first > second)
    printf(1, "TEST FAILED: a torn pair\n");
  exit();
}

int main(void) {
  thread_create(writer, 0);
  thread_create(reader, 0);
  thread_join();
  thread_join();
  exit();
}
