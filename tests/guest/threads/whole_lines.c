// One printf is one write, so threads' lines do not tear. It fits in 512 bytes of a thread's stack.
#include "../check.h"

#define THREADS 4
#define LINES 6
#define LENGTH 256
#define PAINT 0x5a

int ends[2];
char texts[THREADS][LENGTH - 2];

void start(void *arg) {
  for (int i = 0; i < LINES; i++)
    printf(ends[1], "%c%s%lld\n", 'a' + (int)arg, texts[(int)arg], (long long)i);
  exit();
}

static void test(void) {
  static char line[LENGTH];
  char *stacks = memset(new_pages(THREADS), PAINT, THREADS * PAGE);
  int next[THREADS] = {0};
  CHECK(pipe(ends) == 0);
  for (int t = 0; t < THREADS; t++) {
    memset(texts[t], 'a' + t, LENGTH - 3);
    CHECK(clone(start, (void *)t, stacks + t * PAGE) > 0);
  }
  for (int i = 0; i < THREADS * LINES; i++) {
    CHECK(read(ends[0], line, LENGTH) == LENGTH);
    for (int at = 1; at < LENGTH - 2; at++)
      CHECK(line[at] == line[0]);
    CHECK(line[LENGTH - 2] == '0' + next[line[0] - 'a']++ && line[LENGTH - 1] == '\n');
  }
  for (int t = 0; t < THREADS; t++)
    CHECK(thread_join() > 0);
  // 64 bytes are allowed for start's own frame.
  for (int at = 0; at < PAGE - 64 - 512; at++)
    CHECK(stacks[at] == PAINT);
}
