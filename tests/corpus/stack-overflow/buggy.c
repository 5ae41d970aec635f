// Recursion outgrows a thread's one-page stack.
// expect: stack-overflow
#include "types.h"
#include "user.h"

int sum(int depth) {
  volatile char scratch[200];
  scratch[0] = depth;
  return depth == 0 ? 0 : sum(depth - 1) + scratch[0]; // here
}

void worker(void *arg) {
  printf(1, "%d\n", sum(30)); // here
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_join();
  exit();
}
