// Only one thread at a time holds a lock, even when the holder goes to sleep.
#include "../check.h"

#define THREADS 4
#define ROUNDS 300

static lock_t mutex;
static volatile int go, inside, count;

static void start(void *arg) {
  AWAIT(go);
  for (int i = 0; i < ROUNDS; i++) {
    lock_acquire(&mutex);
    CHECK(inside++ == 0);
    int seen = count;
    if (i == ROUNDS - 1)
      sleep(1);
    count = seen + 1;
    inside--;
    lock_release(&mutex);
  }
  exit();
}

static void test(void) {
  memset((void *)&mutex, 0xff, sizeof mutex);
  lock_init(&mutex);
  for (int t = 0; t < THREADS; t++)
    thread_create(start, 0);
  go = 1;
  for (int t = 0; t < THREADS; t++)
    thread_join();
  CHECK(count == THREADS * ROUNDS);
}
