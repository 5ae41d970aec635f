// Both threads take the locks in the same order.
#include "types.h"
#include "user.h"

lock_t a, b;
int moved;

void forwards(void *arg) {
  lock_acquire(&a);
  lock_acquire(&b);
  moved++;
  lock_release(&b);
  lock_release(&a);
  exit();
}

void backwards(void *arg) {
  lock_acquire(&a);
  lock_acquire(&b);
  moved--;
  lock_release(&a);
  lock_release(&b);
  exit();
}

int main(void) {
  thread_create(forwards, 0);
  thread_create(backwards, 0);
  thread_join();
  thread_join();
  printf(1, moved == 0 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
