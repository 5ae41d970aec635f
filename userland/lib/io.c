// Conveniences on top of the file system calls.
#include "fcntl.h"
#include "library.h"

// Reads a byte at a time, so that the input after the line is left for others.
WEAK char *gets(char *line, int size) {
  char *end = line;
  while (end - line < size - 1 && read(0, end, 1) == 1) {
    char last = *end++;
    if (last == '\n' || last == '\r')
      break;
  }
  if (size > 0)
    *end = 0;
  return line;
}

WEAK int stat(const char *path, struct stat *result) {
  int fd = open(path, O_RDONLY), status = -1;
  if (fd >= 0) {
    status = fstat(fd, result);
    close(fd);
  }
  return status;
}
