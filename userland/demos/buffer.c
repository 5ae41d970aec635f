// Two producers each pass the numbers 1 to 1000 to two consumers, through a buffer of four.
#include "types.h"
#include "user.h"

#define PAIRS 2
#define ITEMS 1000
#define SLOTS 4

lock_t lock; // guards everything below
cond_t nonempty, nonfull;
int slots[SLOTS];
int produced, consumed, sum;

void producer(void *arg) {
  for (int item = 1; item <= ITEMS; item++) {
    lock_acquire(&lock);
    // `while`, not `if`: the other producer may fill the slot before we have the lock again.
    while (produced - consumed == SLOTS)
      cv_wait(&nonfull, &lock);
    slots[produced++ % SLOTS] = item;
    cv_signal(&nonempty);
    lock_release(&lock);
  }
  exit();
}

void consumer(void *arg) {
  for (int i = 0; i < ITEMS; i++) {
    lock_acquire(&lock);
    while (produced == consumed)
      cv_wait(&nonempty, &lock);
    sum += slots[consumed++ % SLOTS];
    cv_signal(&nonfull);
    lock_release(&lock);
  }
  exit();
}

int main(void) {
  for (int i = 0; i < PAIRS; i++) {
    thread_create(producer, 0);
    thread_create(consumer, 0);
  }
  while (thread_join() >= 0)
    ;
  printf(1, "consumed %d items, sum = %d, expected %d\n", consumed, sum,
         PAIRS * ITEMS * (ITEMS + 1) / 2);
  exit();
}
