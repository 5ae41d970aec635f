// thread_create gives each thread a stack of its own, and thread_join waits for one and frees it.
#include "../check.h"

#define THREADS 4
#define ROUNDS 40

static volatile uint stack_of[THREADS];

static void start(void *arg) {
  stack_of[(int)arg] = (uint)&arg / PAGE;
  exit();
}

static void one_round(void) {
  for (int t = 0; t < THREADS; t++) {
    stack_of[t] = 0;
    thread_create(start, (void *)t);
  }
  for (int t = 0; t < THREADS; t++)
    thread_join();
  for (int t = 0; t < THREADS; t++) {
    CHECK(stack_of[t] != 0);
    for (int other = 0; other < t; other++)
      CHECK(stack_of[t] != stack_of[other]);
  }
}

static void test(void) {
  one_round();
  char *top = sbrk(0);
  for (int round = 0; round < ROUNDS; round++)
    one_round();
  // A heap may settle a little higher, but not by a stack for every few threads.
  CHECK(sbrk(0) - top < ROUNDS * THREADS * PAGE / 4);
}
