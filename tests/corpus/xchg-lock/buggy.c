// A home-made xchg lock is given back one statement too early.
// expect: data-race
#include "types.h"
#include "user.h"
#include "x86.h"

volatile uint busy;
int total;

void worker(void *arg) {
  for (int i = 0; i < 10; i++) {
    while (xchg(&busy, 1))
      ;
    busy = 0;
    total += i; // here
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
