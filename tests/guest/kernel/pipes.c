// A pipe keeps the order of its bytes, and each end notices when the other is gone.
#include "../check.h"
#include "../state.h"

#define TOTAL 30000

char data[TOTAL];

static void test(void) {
  int ends[2], pid;
  CHECK(pipe(ends) == 0 && read(ends[1], data, 1) == -1 && write(ends[0], data, 1) == -1);
  if ((pid = fork()) == 0) {
    for (int i = 0; i < TOTAL; i++)
      data[i] = i % 127;
    CHECK(write(ends[1], data, 1) == 1 && write(ends[1], data + 1, TOTAL - 1) == TOTAL - 1);
    exit();
  }
  close(ends[1]);
  int done = 0;
  for (int count; (count = read(ends[0], data, 1 + done % 1500)) > 0;)
    for (int i = 0; i < count; i++)
      CHECK(data[i] == done++ % 127);
  CHECK(done == TOTAL && wait() == pid && close(ends[0]) == 0);

  // A blocked writer is released when the last reader leaves.
  CHECK(pipe(ends) == 0);
  int parent = getpid();
  if ((pid = fork()) == 0) {
    AWAIT(asleep(parent));
    exit();
  }
  CHECK(close(ends[0]) == 0 && write(ends[1], data, TOTAL) == -1 && wait() == pid);

  // kill ends a blocked reader and a blocked writer.
  for (int writes = 0; writes < 2; writes++) {
    CHECK(pipe(ends) == 0);
    if ((pid = fork()) == 0) {
      writes ? write(ends[1], data, TOTAL) : read(ends[0], data, 1);
      CHECK(!"a killed process ran on");
    }
    AWAIT(asleep(pid));
    CHECK(kill(pid) == 0 && wait() == pid);
  }
}
