// The thread whose decrement reaches zero frees the block.
#include "types.h"
#include "user.h"

int references = 2;

void user(void *block) {
  if (__sync_sub_and_fetch(&references, 1) == 0)
    free(block);
  exit();
}

int main(void) {
  void *block = malloc(32);
  thread_create(user, block);
  thread_create(user, block);
  thread_join();
  thread_join();
  exit();
}
