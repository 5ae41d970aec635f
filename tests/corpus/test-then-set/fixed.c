// The lock is taken by one compare-and-swap.
#include "types.h"
#include "user.h"

int owner, inside;

void worker(void *arg) {
  while (!__sync_bool_compare_and_swap(&owner, 0, (int)arg))
    ;
  if (__sync_add_and_fetch(&inside, 1) != 1)
    printf(1, "TEST FAILED: two threads are inside\n");
  __sync_sub_and_fetch(&inside, 1);
  __atomic_store_n(&owner, 0, __ATOMIC_SEQ_CST);
  exit();
}

int main(void) {
  thread_create(worker, (void *)1);
  thread_create(worker, (void *)2);
  thread_join();
  thread_join();
  exit();
}
