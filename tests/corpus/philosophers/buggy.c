// Five philosophers all take the left fork first.
// expect: deadlock
#include "types.h"
#include "user.h"

#define SEATS 5

lock_t forks[SEATS];
int meals[SEATS];

void dine(void *arg) {
  int seat = (int)arg, first = seat, second = (seat + 1) % SEATS;
  for (int i = 0; i < 3; i++) {
    lock_acquire(&forks[first]);
    lock_acquire(&forks[second]); // here
    meals[seat]++;
    lock_release(&forks[second]);
    lock_release(&forks[first]);
  }
  exit();
}

int main(void) {
  for (int seat = 0; seat < SEATS; seat++)
    thread_create(dine, (void *)seat);
  while (thread_join() > 0)
    ;
  exit();
}
