// Each thread is given the address of a number of its own.
#include "types.h"
#include "user.h"

int seen[3];

void worker(void *arg) {
  seen[*(int *)arg % 3] = 1;
  exit();
}

int main(void) {
  int numbers[3] = {0, 1, 2};
  for (int i = 0; i < 3; i++)
    thread_create(worker, &numbers[i]);
  while (thread_join() > 0)
    ;
  exit();
}
