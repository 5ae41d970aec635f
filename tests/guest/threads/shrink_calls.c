// A shrink takes the page from under a sibling that is in join, in write, or using it as its stack.
#include "../check.h"
#include "../state.h"

char *stacks, *page;
int ends[2];
volatile int child, released, result, running;

void held_back(void *arg) {
  AWAIT(released);
  exit();
}

void joiner(void *arg) {
  void *stack;
  child = clone(held_back, 0, stacks + PAGE);
  result = join((void **)page);
  CHECK(join(&stack) == child);
  exit();
}

void writer(void *arg) {
  result = write(ends[1], page, PAGE); // more than a pipe holds
  close(ends[1]);
  exit();
}

void spinner(void *arg) {
  for (running = 1;;)
    getpid();
}

static void test(void) {
  static char drained[512];
  stacks = new_pages(2);
  page = new_pages(1);
  int pid = clone(joiner, 0, stacks);
  AWAIT(child && asleep(pid));
  sbrk(-PAGE);
  released = 1;
  CHECK(thread_join() == pid && result == -1);

  memset(new_pages(1), 'w', PAGE);
  result = 0;
  CHECK(pipe(ends) == 0);
  pid = clone(writer, 0, stacks);
  AWAIT(asleep(pid));
  sbrk(-PAGE);
  close(ends[1]);
  for (int count; (count = read(ends[0], drained, sizeof drained)) > 0;)
    CHECK(drained[0] == 'w' && drained[count - 1] == 'w');
  CHECK(thread_join() == pid && result == -1);

  pid = clone(spinner, 0, new_pages(1));
  AWAIT(running);
  sbrk(-PAGE);
  CHECK(thread_join() == pid);

  // What comes back is new memory.
  CHECK(new_pages(1) == page);
  for (int i = 0; i < PAGE; i++)
    CHECK(page[i] == 0);
}
