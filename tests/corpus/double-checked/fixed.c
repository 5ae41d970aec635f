// The pointer is published last, by an atomic store.
#include "types.h"
#include "user.h"

struct config {
  int size;
} *instance;
lock_t lock;

struct config *get(void) {
  if (!__atomic_load_n(&instance, __ATOMIC_ACQUIRE)) {
    lock_acquire(&lock);
    if (!instance) {
      struct config *made = malloc(sizeof *made);
      made->size = 8;
      __atomic_store_n(&instance, made, __ATOMIC_RELEASE);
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
