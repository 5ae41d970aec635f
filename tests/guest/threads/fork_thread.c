// A thread that forks gets a child of one thread, on a copy of its own stack and of all the rest.
#include "../check.h"
#include "../state.h"

volatile int value = 1, stop;
int ends[2];

void bystander(void *arg) {
  AWAIT(stop);
  exit();
}

void quit(void *arg) { exit(); }

int threads_in_my_space(void) {
  struct procinfo info;
  int space = about(getpid()).space, count = 0;
  for (int slot = 0; slot < NPROC; slot++)
    count += procinfo(slot, &info) > 0 && info.space == space;
  return count;
}

void forker(void *on_first_stack) {
  volatile int local = 2;
  char byte;
  int pid = fork();
  if (pid == 0) {
    CHECK(threads_in_my_space() == 1 && value == 1 && local == 2 && *(int *)on_first_stack == 3);
    value = local = 0;
    int thread = thread_create(quit, 0);
    CHECK(thread > 0 && thread_join() == thread);
    write(ends[1], "", 1);
    exit();
  }
  CHECK(thread_join() == -1 && wait() == pid && read(ends[0], &byte, 1) == 1);
  CHECK(value == 1 && local == 2 && threads_in_my_space() == 3);
  stop = 1;
  exit();
}

static void test(void) {
  int local = 3;
  CHECK(pipe(ends) == 0 && thread_create(bystander, 0) > 0 && thread_create(forker, &local) > 0);
  AWAIT(stop);
  CHECK(wait() == -1 && thread_join() > 0 && thread_join() > 0);
}
