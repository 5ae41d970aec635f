// One hold of the lock covers the test and the withdrawal.
#include "types.h"
#include "user.h"

lock_t lock;
int balance = 100;

void withdraw(void *arg) {
  lock_acquire(&lock);
  int enough = balance >= 70;
  if (enough)
    balance -= 70;
  lock_release(&lock);
  exit();
}

int main(void) {
  thread_create(withdraw, 0);
  thread_create(withdraw, 0);
  thread_join();
  thread_join();
  printf(1, balance == 30 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
