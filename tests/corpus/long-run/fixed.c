// 400,000 locked rounds, and both threads are joined.
#include "types.h"
#include "user.h"

#define ROUNDS 200000

lock_t lock;
int total;

void worker(void *arg) {
  for (int i = 0; i < ROUNDS; i++) {
    lock_acquire(&lock);
    total++;
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  thread_join();
  printf(1, "%d\n", total);
  exit();
}
