// The barrier waits for its generation to change.
#include "types.h"
#include "user.h"

#define THREADS 3

lock_t lock;
cond_t all_here;
int waiting, generation;

void barrier(void) {
  lock_acquire(&lock);
  int mine = generation;
  if (++waiting == THREADS) {
    waiting = 0;
    generation++;
    cv_broadcast(&all_here);
  }
  while (generation == mine)
    cv_wait(&all_here, &lock);
  lock_release(&lock);
}

void worker(void *arg) {
  barrier();
  sleep(1);
  barrier();
  exit();
}

int main(void) {
  for (int i = 0; i < THREADS; i++)
    thread_create(worker, 0);
  while (thread_join() > 0)
    ;
  exit();
}
