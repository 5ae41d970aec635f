// A thread gets copies of the descriptors and the working directory.
#include "../check.h"
#include "fcntl.h"

int ends[2];
volatile int opened, checked;

void start(void *arg) {
  CHECK(write(ends[1], "x", 1) == 1);
  CHECK(close(ends[0]) == 0);
  CHECK(chdir("elsewhere") == 0);
  dup(1);
  opened = dup(1);
  AWAIT(checked);
  exit();
}

int main(void) {
  char c;
  CHECK(pipe(ends) == 0 && mkdir("elsewhere") == 0);
  int pid = thread_create(start, 0);
  AWAIT(opened);
  CHECK(close(opened) == -1);
  CHECK(read(ends[0], &c, 1) == 1 && c == 'x');
  CHECK(unlink("elsewhere") == 0);
  checked = 1;
  CHECK(thread_join() == pid);
  pass();
}
