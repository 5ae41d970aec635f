// exec takes one thread out of the space: join gives up on it at once, and wait reaps it.
#include "../check.h"
#include "../state.h"

int parent, in[2], out[2];

void start(void *arg) {
  char *argv[] = {"cat", 0};
  CHECK(exec("/missing", argv) == -1);
  CHECK(close(0) == 0 && dup(in[0]) == 0 && close(in[1]) == 0);
  CHECK(close(1) == 0 && dup(out[1]) == 1);
  AWAIT(asleep(parent));
  exec("/cat", argv);
  exit();
}

static void test(void) {
  char said;
  parent = getpid();
  CHECK(pipe(in) == 0 && pipe(out) == 0);
  int pid = thread_create(start, 0);
  // cat cannot end before we close its input.
  CHECK(thread_join() == -1);
  CHECK(write(in[1], "m", 1) == 1 && read(out[0], &said, 1) == 1 && said == 'm');
  CHECK(close(in[1]) == 0 && wait() == pid);
}
