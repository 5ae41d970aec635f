// A writer holds only the readers' side of a lock.
// expect: data-race
#include "types.h"
#include "user.h"

volatile int state; // readers, or -1 for a writer
int table[8];

void read_lock(void) {
  for (int seen; (seen = state) < 0 || !__sync_bool_compare_and_swap(&state, seen, seen + 1);)
    ;
}

void reader(void *arg) {
  for (int round = 0; round < 5; round++) {
    read_lock();
    int sum = 0;
    for (int i = 0; i < 8; i++)
      sum += table[i]; // here
    __sync_fetch_and_sub(&state, 1);
    if (sum % 8)
      printf(1, "TEST FAILED\n");
  }
  exit();
}

int main(void) {
  thread_create(reader, 0);
  thread_create(reader, 0);
  for (int round = 0; round < 5; round++) {
    read_lock();
    for (int i = 0; i < 8; i++)
      table[i]++; // here
    __sync_fetch_and_sub(&state, 1);
  }
  thread_join();
  thread_join();
  exit();
}
