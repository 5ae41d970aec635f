// A lock's word is tested and then set in two atomic steps, a few instructions apart.
// expect: test-failed
#include "types.h"
#include "user.h"

int owner, inside;

void worker(void *arg) {
  while (__atomic_load_n(&owner, __ATOMIC_SEQ_CST))
    ;
  __atomic_store_n(&owner, (int)arg, __ATOMIC_SEQ_CST);
  if (__sync_add_and_fetch(&inside, 1) != 1)
    printf(1, "TEST FAILED: two threads are inside\n"); // here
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
