// wait frees an address space only if no thread still uses it.
#include "../check.h"

#define PAGES 8

static int go[2], result[2];
static char *memory;

static void survivor(void *arg) {
  char intact;
  CHECK(read(go[0], &intact, 1) == 1);
  for (int i = 0; i < PAGES; i++)
    intact &= memory[i * PAGE] == 'k';
  write(result[1], &intact, 1);
  exit();
}

static void test(void) {
  CHECK(pipe(go) == 0 && pipe(result) == 0);
  int pid = fork();
  if (pid == 0) {
    memory = memset(new_pages(PAGES), 'k', PAGES * PAGE);
    CHECK(clone(survivor, 0, new_pages(1)) > 0);
    exit();
  }
  CHECK(close(result[1]) == 0 && wait() == pid);
  // Pages that were freed too soon are now taken and overwritten.
  memset(new_pages(4 * PAGES), 'x', 4 * PAGES * PAGE);
  char intact = 1;
  CHECK(write(go[1], &intact, 1) == 1);
  CHECK(read(result[0], &intact, 1) == 1 && intact);
}
