// For tests that work with small files. Include it after check.h.
#include "fcntl.h"
#include "stat.h"

static inline void put_file(const char *path, const char *text) {
  int fd = open(path, O_CREATE | O_WRONLY | O_TRUNC);
  CHECK(fd >= 0 && write(fd, text, strlen(text)) == strlen(text) && close(fd) == 0);
}

// Whether what is left to read of `fd`, which this closes, is exactly `text`.
static inline int rest_is(int fd, const char *text) {
  char got[256];
  int used = 0;
  for (int count; (count = read(fd, got + used, sizeof got - 1 - used)) > 0;)
    used += count;
  got[used] = 0;
  return close(fd) == 0 && strcmp(got, text) == 0;
}

static inline int holds(const char *path, const char *text) {
  return rest_is(open(path, O_RDONLY), text);
}

static inline struct stat status_of(const char *path) {
  struct stat status = {0};
  stat(path, &status);
  return status;
}

static inline int exists(const char *path) { return status_of(path).type != 0; }
