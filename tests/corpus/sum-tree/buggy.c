// A thread adds up its children's results after joining only one of them.
// expect: data-race
#include "types.h"
#include "user.h"

struct task {
  int depth, result;
};

void sum(void *arg) {
  struct task *task = arg;
  int total = 1;
  if (task->depth > 0) {
    struct task left = {task->depth - 1}, right = {task->depth - 1};
    thread_create(sum, &left);
    thread_create(sum, &right);
    thread_join();
    total = left.result + right.result; // here
    thread_join();
  }
  task->result = total; // here
  exit();
}

int main(void) {
  struct task root = {3};
  thread_create(sum, &root);
  thread_join();
  printf(1, "%d\n", root.result);
  exit();
}
