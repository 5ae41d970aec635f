// Threads outlive the first one, and the space is freed when the last is reaped.
#include "../check.h"

int go[2], result[2];
char *heap;

void survivor(void *arg) {
  char c;
  read(go[0], &c, 1);
  write(result[1], &heap[9 * PAGE], 1);
  exit();
}

static void test(void) {
  CHECK(pipe(go) == 0 && pipe(result) == 0);
  int before = freepages(), pid = fork();
  if (pid == 0) {
    heap = new_pages(10);
    heap[9 * PAGE] = 'k';
    thread_create(survivor, 0);
    exit();
  }
  CHECK(wait() == pid);
  CHECK(wait() == -1);
  CHECK(freepages() < before - 10);
  char c;
  CHECK(write(go[1], "g", 1) == 1 && read(result[0], &c, 1) == 1 && c == 'k');
  AWAIT(freepages() == before);
}
