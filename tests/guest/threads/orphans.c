// exit and kill end one thread. Its children pass to init, and the other threads run on.
#include "../check.h"
#include "../state.h"

volatile int child, steps, stop;
int ends[2];

void worker(void *arg) {
  for (; !stop; sleep(0))
    steps++;
  exit();
}

void middle(void *stays) {
  child = thread_create(worker, 0);
  if (stays)
    thread_join();
  exit();
}

void expect_orphan_runs_on(void) {
  int seen = steps;
  CHECK(about(child).parent == 1 && thread_join() == -1 && wait() == -1);
  AWAIT(steps > seen);
  stop = 1;
  AWAIT(about(child).pid == 0);
  child = stop = 0;
}

void killer(void *first) {
  CHECK(kill((int)first) == 0);
  AWAIT(about(getpid()).parent == 1);
  write(ends[1], "", 1);
  exit();
}

static void test(void) {
  int pid = thread_create(middle, 0);
  CHECK(thread_join() == pid);
  expect_orphan_runs_on();

  // This one is killed inside join.
  pid = thread_create(middle, (void *)1);
  AWAIT(child && asleep(pid));
  CHECK(kill(pid) == 0 && thread_join() == pid);
  expect_orphan_runs_on();

  // The first thread of a process is no different.
  char byte;
  CHECK(pipe(ends) == 0);
  if ((pid = fork()) == 0) {
    thread_create(killer, (void *)getpid());
    for (;;)
      ;
  }
  CHECK(close(ends[1]) == 0 && wait() == pid && read(ends[0], &byte, 1) == 1);
}
