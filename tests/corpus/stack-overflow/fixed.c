// The recursion fits in the stack.
#include "types.h"
#include "user.h"

int sum(int depth) {
  volatile char scratch[200];
  scratch[0] = depth;
  return depth == 0 ? 0 : sum(depth - 1) + scratch[0];
}

void worker(void *arg) {
  printf(1, "%d\n", sum(10));
  exit();
}

int main(void) {
  thread_create(worker, 0);
  thread_join();
  exit();
}
