// A version check misses a whole update only if three switches fall in the right places.
// expect: test-failed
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
  int before = load(&busy), first = load(&low), second = load(&high), after = load(&busy);
  if (!before && !after && first > second)
    printf(1, "TEST FAILED: a torn pair\n"); // here
  exit();
}

int main(void) {
  thread_create(writer, 0);
  thread_create(reader, 0);
  thread_join();
  thread_join();
  exit();
}
