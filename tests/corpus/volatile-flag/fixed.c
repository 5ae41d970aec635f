// The flag is set by xchg.
#include "types.h"
#include "user.h"
#include "x86.h"

volatile uint ready;
int message;

void sender(void *arg) {
  message = 42;
  xchg(&ready, 1);
  exit();
}

int main(void) {
  thread_create(sender, 0);
  while (!ready)
    sleep(1);
  printf(1, message == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  thread_join();
  exit();
}
