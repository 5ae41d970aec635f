// A child forked while a sibling's read is filling a large buffer has memory from one instant.
#include "../check.h"
#include "fcntl.h"

#define PAGES 12

char *buffer;
volatile int reads, stop;

// Each read turns the buffer from one letter to the other, from its start to its end.
void reader(void *arg) {
  for (; !stop; reads++) {
    int fd = open(reads % 2 ? "a" : "b", O_RDONLY);
    CHECK(read(fd, buffer, PAGES * PAGE) == PAGES * PAGE);
    close(fd);
  }
  exit();
}

// While a copy goes up through memory, the buffer's last page is reached long after its first.
// A child may see new bytes before old ones. Old bytes before new ones never existed.
static int is_one_instant(void) {
  char newer = reads % 2 ? 'a' : 'b';
  for (int i = 256; i < PAGES * PAGE; i += 256)
    if (buffer[i] == newer && buffer[i - 256] != newer)
      return 0;
  return 1;
}

static void test(void) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  buffer = new_pages(PAGES);
  for (char *name = "b\0a\0"; *name; name += 2) {
    int fd = open(name, O_CREATE | O_WRONLY);
    memset(buffer, *name, PAGES * PAGE);
    CHECK(write(fd, buffer, PAGES * PAGE) == PAGES * PAGE);
    close(fd);
  }
  CHECK(thread_create(reader, 0) > 0);
  for (int round = 0; round < 24; round++) {
    int seen = reads;
    AWAIT(reads > seen);
    for (volatile int delay = 0; delay < round * 100; delay++)
      ;
    int pid = fork();
    char ok;
    if (pid == 0) {
      ok = is_one_instant();
      write(ends[1], &ok, 1);
      exit();
    }
    CHECK(wait() == pid && read(ends[0], &ok, 1) == 1 && ok);
  }
  stop = 1;
  CHECK(thread_join() > 0);
}
