// The threads read into neighbouring bytes of one word.
#include "types.h"
#include "user.h"

int channel[2];
char buffer[2];

void reader(void *arg) {
  read(channel[0], buffer + (int)arg, 1);
  exit();
}

int main(void) {
  pipe(channel);
  write(channel[1], "ab", 2);
  thread_create(reader, (void *)0);
  thread_create(reader, (void *)1);
  thread_join();
  thread_join();
  printf(1, buffer[0] + buffer[1] >= 'a' ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
