// A ticket lock draws its tickets with a plain increment.
// expect: data-race
#include "types.h"
#include "user.h"

struct ticket_lock {
  volatile int next, serving;
} gate;
int total;

void enter(struct ticket_lock *lock) {
  int mine = lock->next++; // here
  while (lock->serving != mine)
    ;
}

void leave(struct ticket_lock *lock) { lock->serving++; }

void worker(void *arg) {
  for (int i = 0; i < 10; i++) {
    enter(&gate);
    total++;
    leave(&gate);
  }
  exit();
}

int main(void) {
  for (int i = 0; i < 4; i++)
    thread_create(worker, 0);
  while (thread_join() > 0)
    ;
  printf(1, total == 40 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
