// A program lies at address 0, then come a guard page and the stack, with argv at its top.
#include "../check.h"
#include "../state.h"

extern char end[];

void check_arguments(uint top) {
  // Each string starts on a word, the first highest. The array lies just below them.
  uint first = (top - strlen(arguments[0]) - 1) / 4 * 4;
  CHECK((uint)arguments[0] == first && (uint)arguments[1] == first - 8);
  CHECK(strcmp(arguments[1], "again") == 0 && arguments[2] == 0);
  CHECK((uint)&arguments[3] == first - 8);
}

static void test(void) {
  uint guard = ((uint)end + PAGE - 1) / PAGE * PAGE, top = guard + 2 * PAGE;
  CHECK((uint)&guard / PAGE == guard / PAGE + 1 && (uint)sbrk(0) == top);
  if (arguments[1]) {
    check_arguments(top);
    return;
  }
  CHECK(!is_fatal(peek, 0) && !is_fatal(peek, guard - 1) && !is_fatal(peek, top - 1));
  CHECK(is_fatal(peek, guard + PAGE - 1) && is_fatal(poke, top) && is_fatal(peek, KERNEL_ADDRESS));
  char *argv[] = {arguments[0], "again", 0};
  CHECK(exec(argv[0], argv) != -1);
}
