#pragma once
#include <sys/types.h>

#define S_IFMT 0170000
#define S_IFDIR 0040000
#define S_IFREG 0100000
#define S_IRUSR 0400
#define S_IWUSR 0200
#define S_IXUSR 0100
#define S_ISDIR(mode) (((mode) & S_IFMT) == S_IFDIR)
#define S_ISREG(mode) (((mode) & S_IFMT) == S_IFREG)

struct stat {
  mode_t st_mode;
  unsigned st_nlink;
  off_t st_size;
  time_t st_mtime;
};

int stat(const char *path, struct stat *status);
int fstat(int descriptor, struct stat *status);
