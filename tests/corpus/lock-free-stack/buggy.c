// A pop's compare-and-swap succeeds after the top has left and come back.
// expect: test-failed
#include "types.h"
#include "user.h"

int top = 1; // a node's number in the low byte
int below[4] = {0, 2, 3, 0}, owned[4];

int moved(int seen, int node) {
  return node;
}

int pop(void) {
  for (;;) {
    int seen = __atomic_load_n(&top, __ATOMIC_SEQ_CST), node = seen & 0xff;
    int next = __atomic_load_n(&below[node], __ATOMIC_SEQ_CST);
    if (!__sync_bool_compare_and_swap(&top, seen, moved(seen, next)))
      continue;
    if (node && __sync_lock_test_and_set(&owned[node], 1))
      printf(1, "TEST FAILED: a node was popped twice\n"); // here
    return node;
  }
}

void push(int node) {
  __sync_lock_release(&owned[node]);
  int seen;
  do {
    seen = __atomic_load_n(&top, __ATOMIC_SEQ_CST);
    __atomic_store_n(&below[node], seen & 0xff, __ATOMIC_SEQ_CST);
  } while (!__sync_bool_compare_and_swap(&top, seen, moved(seen, node)));
}

void shuffler(void *arg) {
  int first = pop();
  pop();
  push(first);
  exit();
}

int main(void) {
  thread_create(shuffler, 0);
  pop();
  thread_join();
  pop();
  exit();
}
