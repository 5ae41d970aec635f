// A volatile flag is all that orders the message.
// expect: data-race
#include "types.h"
#include "user.h"

volatile uint ready;
int message;

void sender(void *arg) {
  message = 42;
  ready = 1; // here
  exit();
}

int main(void) {
  thread_create(sender, 0);
  while (!ready) // here
    sleep(1);
  printf(1, message == 42 ? "TEST PASSED\n" : "TEST FAILED\n");
  thread_join();
  exit();
}
