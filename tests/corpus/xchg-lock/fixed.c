// A home-made xchg lock, given back by a plain store.
#include "types.h"
#include "user.h"
#include "x86.h"

volatile uint busy;
int total;

void worker(void *arg) {
  for (int i = 0; i < 10; i++) {
    while (xchg(&busy, 1))
      ;
    total += i;
    busy = 0;
  }
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++)
    thread_create(worker, 0);
  while (thread_join() > 0)
    ;
  printf(1, total == 135 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
