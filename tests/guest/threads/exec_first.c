// When the first thread calls exec, its siblings stay behind in the old space and run on.
#include "../check.h"
#include "../state.h"

int ends[2];
char mark = 'a';

void sibling(void *first) {
  AWAIT(about((int)first).space != about(getpid()).space);
  write(ends[1], &mark, 1);
  exit();
}

static void test(void) {
  if (arguments[1]) {
    // The thread is still our child, but no longer shares our space.
    CHECK(mark == 'a' && thread_join() == -1 && wait() > 0 && wait() == -1);
    CHECK(read(3, &mark, 1) == 1 && mark == 'b');
    return;
  }
  char *argv[] = {arguments[0], "again", 0};
  mark = 'b';
  CHECK(pipe(ends) == 0 && ends[0] == 3 && thread_create(sibling, (void *)getpid()) > 0);
  CHECK(exec(argv[0], argv) != -1);
}
