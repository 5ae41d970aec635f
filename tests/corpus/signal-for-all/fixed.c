// The gate is opened with cv_broadcast.
#include "types.h"
#include "user.h"

lock_t lock;
cond_t opened;
int is_open;

void runner(void *arg) {
  lock_acquire(&lock);
  while (!is_open)
    cv_wait(&opened, &lock);
  lock_release(&lock);
  exit();
}

int main(void) {
  for (int i = 0; i < 6; i++)
    thread_create(runner, 0);
  lock_acquire(&lock);
  is_open = 1;
  cv_broadcast(&opened);
  lock_release(&lock);
  while (thread_join() > 0)
    ;
  exit();
}
