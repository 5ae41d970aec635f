// A thread returns from its function.
// expect: fault
#include "types.h"
#include "user.h"

int answer;

void worker(void *arg) { // here
  answer = 42;
}

int main(void) {
  thread_create(worker, 0);
  thread_join();
  printf(1, answer == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
