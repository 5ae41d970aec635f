// The count is dropped and tested in two steps, so both threads can see zero.
// expect: double-free
#include "types.h"
#include "user.h"

int references = 2;

void user(void *block) {
  __sync_fetch_and_sub(&references, 1);
  if (__atomic_load_n(&references, __ATOMIC_SEQ_CST) == 0)
    free(block); // here
  exit();
}

int main(void) {
  void *block = malloc(32);
  thread_create(user, block);
  thread_create(user, block);
  thread_join();
  thread_join();
  exit();
}
