// With the process table full, clone, thread_create and fork fail and leak nothing.
#include "../check.h"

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

static void test(void) {
  int threads = 0;
  while (thread_create(start, 0) > 0)
    threads++;
  CHECK(threads == 64 - 4); // init, the shell, and the two processes of this test

  int pages = freepages();
  char *spare = new_pages(1);
  CHECK(clone(start, 0, spare) == -1 && *(uint *)(spare + 4088) == 0);
  sbrk(-PAGE);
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
}
