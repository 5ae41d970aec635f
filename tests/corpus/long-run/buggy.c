// After 400,000 locked rounds, the total is read with one thread not yet joined.
// expect: data-race
#include "types.h"
#include "user.h"

#define ROUNDS 200000

lock_t lock;
int total;

void worker(void *arg) {
  for (int i = 0; i < ROUNDS; i++) {
    lock_acquire(&lock);
    total++; // here
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  printf(1, "%d\n", total); // here
  thread_join();
  exit();
}
