// racy.c with a lock around the counter: no update is lost.
#include "types.h"
#include "user.h"

#define THREADS 4
#define ROUNDS 100000

volatile int counter;
lock_t lock;

void count(void *arg) {
  for (int i = 0; i < ROUNDS; i++) {
    lock_acquire(&lock);
    counter++;
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  lock_init(&lock);
  for (int i = 0; i < THREADS; i++)
    thread_create(count, 0);
  for (int i = 0; i < THREADS; i++)
    thread_join();
  printf(1, "counter = %d, expected %d, lost %d\n", counter, THREADS * ROUNDS,
         THREADS * ROUNDS - counter);
  exit();
}
