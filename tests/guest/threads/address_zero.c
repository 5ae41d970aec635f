// The first function of a program lies at address 0, and a thread may start there.
int exit(void) __attribute__((noreturn));

void first(void *flag) {
  *(volatile int *)flag = 1;
  exit();
}

#include "../check.h"

static void test(void) {
  volatile uint address = (uint)first;
  int flag = 0;
  CHECK(address == 0);
  int pid = thread_create(first, &flag);
  CHECK(pid > 0 && thread_join() == pid && flag == 1);
}
