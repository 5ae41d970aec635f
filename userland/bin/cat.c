// cat [FILE...]: copy files, or the standard input, to the standard output.
#include "fcntl.h"
#include "user.h"

static void copy(int fd) {
  static char chunk[2048];
  for (int bytes; (bytes = read(fd, chunk, sizeof chunk)) != 0;) {
    if (bytes < 0 || write(1, chunk, bytes) != bytes) {
      printf(2, "cat: %s error\n", bytes < 0 ? "read" : "write");
      exit();
    }
  }
}

int main(int argc, char **argv) {
  if (argc < 2)
    copy(0);
  for (char **path = argv + 1; path < argv + argc; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      printf(2, "cat: cannot open %s\n", *path);
      continue;
    }
    copy(fd);
    close(fd);
  }
  return 0;
}
