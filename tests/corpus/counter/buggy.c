// Two threads increment a counter with no lock.
// expect: data-race
#include "types.h"
#include "user.h"

int counter;

void worker(void *arg) {
  for (int i = 0; i < 20; i++) {
    counter++; // here
  }
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_create(worker, 0);
  thread_join();
  thread_join();
  printf(1, "%d\n", counter);
  exit();
}
