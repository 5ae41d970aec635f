// Double-checked locking publishes the pointer before the object is ready.
// expect: data-race
#include "types.h"
#include "user.h"

struct config {
  int size;
} *instance;
lock_t lock;

struct config *get(void) {
  if (!instance) { // here
    lock_acquire(&lock);
    if (!instance) {
      instance = malloc(sizeof *instance); // here
      instance->size = 8;
    }
    lock_release(&lock);
  }
  return instance;
}

void worker(void *arg) {
  printf(1, get()->size == 8 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++)
    thread_create(worker, 0);
  while (thread_join() > 0)
    ;
  exit();
}
