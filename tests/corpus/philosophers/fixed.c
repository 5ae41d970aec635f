// Each philosopher takes the fork with the lower number first.
#include "types.h"
#include "user.h"

#define SEATS 5

lock_t forks[SEATS];
int meals[SEATS];

void dine(void *arg) {
  int seat = (int)arg, first = seat, second = (seat + 1) % SEATS;
  if (second < first) {
    first = second;
    second = seat;
  }
  for (int i = 0; i < 3; i++) {
    lock_acquire(&forks[first]);
    lock_acquire(&forks[second]);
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
