// A forked child's two threads share a counter with no lock.
// expect: data-race
#include "types.h"
#include "user.h"

int counter;

void worker(void *arg) {
  counter++; // here
  exit();
}

int main(void) {
  if (fork() == 0) {
    thread_create(worker, 0);
    counter += 2; // here
    thread_join();
    exit();
  }
  counter = 10;
  wait();
  printf(1, counter == 10 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
