// The thread calls exit.
#include "types.h"
#include "user.h"

int answer;

void worker(void *arg) {
  answer = 42;
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_join();
  printf(1, answer == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
