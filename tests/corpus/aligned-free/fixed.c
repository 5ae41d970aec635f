// The block that malloc returned is freed.
#include "types.h"
#include "user.h"

void worker(void *arg) { exit(); }

int main(void) {
  char *block = malloc(2 * 4096);
  void *stack = block + 4096 - (uint)block % 4096;
  clone(worker, 0, stack);
  join(&stack);
  free(block);
  exit();
}
