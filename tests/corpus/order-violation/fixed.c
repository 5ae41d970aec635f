// The setting is made before the worker starts.
#include "types.h"
#include "user.h"

int scale, result;

void worker(void *arg) {
  sleep(3);
  result = 7 * scale;
  exit();
}

int main(void) {
  scale = 6;
  thread_create(worker, 0);
  thread_join();
  printf(1, result == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
