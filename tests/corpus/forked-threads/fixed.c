// Parent and child each have their own counter, and the child's threads are ordered by join.
#include "types.h"
#include "user.h"

int counter;

void worker(void *arg) {
  counter++;
  exit();
}

int main(void) {
  if (fork() == 0) {
    thread_create(worker, 0);
    thread_join();
    counter += 2;
    exit();
  }
  counter = 10;
  wait();
  printf(1, counter == 10 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
