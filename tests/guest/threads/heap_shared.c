// Thirty threads call sbrk and malloc at once, and no two get the same byte.
#include "../check.h"

#define THREADS 30
#define BLOCKS 40

volatile int go;
char *blocks[THREADS][BLOCKS];

int size_of(int block) { return 1 + block * 37 % 500; }

void start(void *arg) {
  int me = (int)arg;
  AWAIT(go);
  for (int i = 0; i < BLOCKS; i++) {
    free(malloc(size_of(i + me)));
    char *block = blocks[me][i] = i % 2 ? sbrk(size_of(i)) : malloc(size_of(i));
    CHECK(block && block != (char *)-1);
    memset(block, me + 1, size_of(i));
  }
  exit();
}

static void test(void) {
  for (int t = 0; t < THREADS; t++)
    CHECK(thread_create(start, (void *)t) > 0);
  go = 1;
  for (int t = 0; t < THREADS; t++)
    CHECK(thread_join() > 0);
  for (int t = 0; t < THREADS; t++)
    for (int i = 0; i < BLOCKS; i++)
      for (int at = 0; at < size_of(i); at++)
        CHECK(blocks[t][i][at] == t + 1);
}
