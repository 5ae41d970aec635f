// A pipe orders the buffer's writer before its reader.
#include "types.h"
#include "user.h"

int channel[2];
char text[16];

void writer(void *arg) {
  strcpy(text, "hello\n");
  write(channel[1], "!", 1);
  exit();
}

int main(void) {
  char token;
  pipe(channel);
  thread_create(writer, 0);
  read(channel[0], &token, 1);
  write(1, text, 6);
  thread_join();
  exit();
}
