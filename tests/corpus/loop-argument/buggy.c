// Each thread is given the address of the loop's counter.
// expect: data-race
#include "types.h"
#include "user.h"

int seen[3];

void worker(void *arg) {
  seen[*(int *)arg % 3] = 1; // here
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++) // here
    thread_create(worker, &i);
  while (thread_join() > 0)
    ;
  exit();
}
