// exec takes one thread out of the space: join gives up on it, and wait reaps it.
#include "../check.h"
#include "../state.h"

int parent, ends[2];

void start(void *arg) {
  char *argv[] = {"echo", "moved", 0};
  AWAIT(asleep(parent));
  CHECK(exec("/missing", argv) == -1);
  close(1);
  dup(ends[1]);
  exec("/echo", argv);
  exit();
}

static void test(void) {
  char said[8] = {0};
  parent = getpid();
  CHECK(pipe(ends) == 0);
  int pid = thread_create(start, 0);
  CHECK(thread_join() == -1);
  CHECK(wait() == pid);
  CHECK(read(ends[0], said, 7) == 6 && strcmp(said, "moved\n") == 0);
}
