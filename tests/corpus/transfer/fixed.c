// A transfer that cannot get its second lock lets go of the first.
#include "types.h"
#include "user.h"
#include "x86.h"

struct account {
  volatile uint busy;
  int money;
} accounts[2] = {{0, 50}, {0, 50}};

static void take(struct account *a) {
  for (int tries = 0; xchg(&a->busy, 1); tries++)
    for (volatile int i = 0; i < 10; i++)
      ;
}

static void teller(void *arg) {
  struct account *from = &accounts[(int)arg], *to = &accounts[1 - (int)arg];
  for (int i = 0; i < 100; i++) {
    take(from);
    while (xchg(&to->busy, 1)) {
      from->busy = 0;
      take(from);
    }
    from->money--;
    to->money++;
    to->busy = 0;
    from->busy = 0;
  }
  exit();
}

int main(void) {
  thread_create(teller, (void *)0);
  thread_create(teller, (void *)1);
  thread_join();
  thread_join();
  printf(1, accounts[0].money == 50 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
