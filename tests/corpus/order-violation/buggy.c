// The worker's setting is made after the worker has started. A sleep hides it.
// expect: data-race
#include "types.h"
#include "user.h"

int scale, result;

void worker(void *arg) {
  sleep(3);
  result = 7 * scale; // here
  exit();
}

int main(void) {
  thread_create(worker, 0);
  scale = 6; // here
  thread_join();
  printf(1, result == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
