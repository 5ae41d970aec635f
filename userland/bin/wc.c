// wc [FILE...]: count lines, words and bytes.
#include "fcntl.h"
#include "user.h"

static int is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

static void count(int fd, const char *name) {
  static char chunk[2048];
  uint lines = 0, words = 0, total = 0;
  char previous = ' ';
  int bytes;
  for (; (bytes = read(fd, chunk, sizeof chunk)) > 0; total += bytes) {
    for (char *c = chunk; c < chunk + bytes; previous = *c++) {
      lines += *c == '\n';
      words += is_space(previous) && !is_space(*c);
    }
  }
  if (bytes < 0)
    printf(2, "wc: read error\n");
  else
    printf(1, "%u %u %u %s\n", lines, words, total, name);
}

int main(int argc, char **argv) {
  if (argc < 2)
    count(0, "");
  for (char **path = argv + 1; path < argv + argc; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      printf(2, "wc: cannot open %s\n", *path);
      continue;
    }
    count(fd, *path);
    close(fd);
  }
  return 0;
}
