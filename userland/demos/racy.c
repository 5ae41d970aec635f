// Four threads add to one counter with no lock. `counter++` is a load, an add and
// a store, so a thread can overwrite what another added meanwhile. Compare locked.c.
#include "types.h"
#include "user.h"

#define THREADS 4
#define ROUNDS 100000

volatile int counter;

void count(void *arg) {
  for (int i = 0; i < ROUNDS; i++)
    counter++;
  exit();
}

int main(void) {
  for (int i = 0; i < THREADS; i++)
    thread_create(count, 0);
  for (int i = 0; i < THREADS; i++)
    thread_join();
  printf(1, "counter = %d, expected %d, lost %d\n", counter, THREADS * ROUNDS,
         THREADS * ROUNDS - counter);
  exit();
}
