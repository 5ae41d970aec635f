// The buffer is filled after the byte that announces it.
// expect: data-race
#include "types.h"
#include "user.h"

int channel[2];
char text[16];

void writer(void *arg) {
  write(channel[1], "!", 1);
  strcpy(text, "hello\n"); // here
  exit();
}

int main(void) {
  char token;
  pipe(channel);
  thread_create(writer, 0);
  read(channel[0], &token, 1);
  write(1, text, 6); // here
  thread_join();
  exit();
}
