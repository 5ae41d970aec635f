// With the process table full, thread_create and fork fail and leak nothing.
#include "../check.h"
#include "sysinfo.h"

lock_t lock;
cond_t released;
int done;

void start(void *arg) {
  lock_acquire(&lock);
  while (!done)
    cv_wait(&released, &lock);
  lock_release(&lock);
  exit();
}

int main(void) {
  int threads = 0;
  while (thread_create(start, 0) > 0)
    threads++;
  CHECK(threads == 64 - 3); // init, the shell and this thread

  int pages = freepages();
  for (int i = 0; i < 100; i++)
    CHECK(thread_create(start, 0) == -1 && fork() == -1);
  CHECK(freepages() == pages);

  lock_acquire(&lock);
  done = 1;
  cv_broadcast(&released);
  lock_release(&lock);
  while (thread_join() > 0)
    threads--;
  CHECK(threads == 0);
  pass();
}
