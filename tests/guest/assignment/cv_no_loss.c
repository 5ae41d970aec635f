// Producers and consumers share a buffer of one item. A single lost wake-up stops them for good.
#include "../check.h"

#define PAIRS 2
#define ITEMS 100

static lock_t mutex;
static cond_t filled, emptied;
static volatile int item, sum;

static void producer(void *arg) {
  for (int i = 1; i <= ITEMS; i++) {
    lock_acquire(&mutex);
    while (item != 0)
      cv_wait(&emptied, &mutex);
    item = i;
    cv_signal(&filled);
    lock_release(&mutex);
  }
  exit();
}

static void consumer(void *arg) {
  for (int i = 1; i <= ITEMS; i++) {
    lock_acquire(&mutex);
    while (item == 0)
      cv_wait(&filled, &mutex);
    sum += item;
    item = 0;
    cv_signal(&emptied);
    lock_release(&mutex);
  }
  exit();
}

static void test(void) {
  lock_init(&mutex);
  for (int t = 0; t < 2 * PAIRS; t++)
    thread_create(t % 2 ? producer : consumer, 0);
  for (int t = 0; t < 2 * PAIRS; t++)
    thread_join();
  CHECK(sum == PAIRS * ITEMS * (ITEMS + 1) / 2);
}
