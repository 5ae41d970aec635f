// Processes create, link, append to and remove the same files at once, and none is lost or doubled.
#include "../check.h"
#include "../files.h"

#define WORKERS 4
#define ROUNDS 8
#define RECORD 100

char record[RECORD];

void work(int me, int log) {
  memset(record, me, RECORD);
  for (int round = 0; round < ROUNDS; round++) {
    close(open("race/a", O_CREATE | O_RDWR));
    link("race/a", "race/b");
    mkdir("race/d");
    CHECK(write(log, record, RECORD) == RECORD);
    unlink(round % 2 ? "race/a" : "race/b");
    unlink("race/d");
  }
  exit();
}

static void test(void) {
  int counts[WORKERS] = {0};
  CHECK(mkdir("race") == 0);
  int log = open("log", O_CREATE | O_WRONLY);
  for (int me = 0; me < WORKERS; me++)
    if (fork() == 0)
      work(me, log);
  while (wait() > 0)
    ;
  for (log = open("log", O_RDONLY); read(log, record, RECORD) == RECORD; counts[record[0]]++)
    CHECK(record[0] == record[RECORD - 1]);
  for (int me = 0; me < WORKERS; me++)
    CHECK(counts[me] == ROUNDS);
  // A name that had been entered twice would keep the directory from being empty.
  unlink("race/a");
  unlink("race/b");
  CHECK(unlink("race") == 0 && unlink("log") == 0);
}
