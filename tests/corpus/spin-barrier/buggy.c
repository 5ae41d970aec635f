// One barrier a step is too few: a thread overwrites its cell while a neighbour reads it.
// expect: data-race
#include "types.h"
#include "user.h"

#define THREADS 3

int arrived, cells[THREADS];
volatile int phase;

void barrier(void) {
  int mine = phase;
  if (__sync_add_and_fetch(&arrived, 1) == THREADS) {
    arrived = 0;
    phase = !mine;
  } else {
    while (phase == mine)
      sleep(0);
  }
}

void worker(void *arg) {
  int me = (int)arg, seen = 0;
  for (int step = 0; step < 3; step++) {
    cells[me] = seen + 1; // here
    barrier();
    seen = cells[(me + 1) % THREADS]; // here
  }
  printf(1, seen == 3 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}

int main(void) {
  for (int i = 0; i < THREADS; i++)
    thread_create(worker, (void *)i);
  while (thread_join() > 0)
    ;
  exit();
}
