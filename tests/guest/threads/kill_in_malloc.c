// A thread that is killed inside malloc or free does not take the heap with it.
#include "../check.h"

volatile int calls;

void churn(void *arg) {
  for (;; calls++)
    free(malloc(1 + calls % 300));
}

static void test(void) {
  for (int round = 0; round < 8; round++) {
    calls = 0;
    int pid = thread_create(churn, 0);
    AWAIT(calls > round);
    CHECK(kill(pid) == 0 && thread_join() == pid);
    char *a = malloc(64), *b = malloc(64);
    CHECK(a && b && (a + 64 <= b || b + 64 <= a));
  }
}
