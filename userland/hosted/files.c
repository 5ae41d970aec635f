// Files and folders, as POSIX has them.

#include "host.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct __folder {
  int descriptor;
  struct dirent entry;
};

int open(const char *path, int flags, ...) {
  int descriptor = __host(HOST_OPEN, path, flags);
  if (descriptor < 0) errno = ENOENT;
  return descriptor;
}

int creat(const char *path, mode_t mode) { return open(path, O_WRONLY | O_CREAT | O_TRUNC); }
int close(int descriptor) { return __host(HOST_CLOSE, descriptor); }
ssize_t read(int descriptor, void *to, size_t count) { return __host(HOST_READ, descriptor, to, count); }
ssize_t write(int descriptor, const void *from, size_t count) { return __host(HOST_WRITE, descriptor, from, count); }
off_t lseek(int descriptor, off_t offset, int whence) { return __host(HOST_SEEK, descriptor, offset, whence); }
int ftruncate(int descriptor, off_t length) { return __host(HOST_TRUNCATE, descriptor, length); }
int fchdir(int descriptor) { return __host(HOST_ENTER, descriptor); }

int chdir(const char *path) {
  int descriptor = open(path, O_RDONLY), result = fchdir(descriptor);
  close(descriptor);
  return result;
}

int fstat(int descriptor, struct stat *status) {
  off_t position = lseek(descriptor, 0, SEEK_CUR);
  if (position < 0) return -1;
  mode_t kind = __host(HOST_IS_FOLDER, descriptor) ? S_IFDIR : S_IFREG;
  *status = (struct stat){.st_mode = kind | 0755, .st_nlink = 1, .st_size = lseek(descriptor, 0, SEEK_END)};
  lseek(descriptor, position, SEEK_SET);
  return 0;
}

int stat(const char *path, struct stat *status) {
  int descriptor = open(path, O_RDONLY), result = fstat(descriptor, status);
  close(descriptor);
  return result;
}

DIR *fdopendir(int descriptor) {
  if (__host(HOST_IS_FOLDER, descriptor) != 1) return NULL;
  DIR *folder = malloc(sizeof *folder);
  folder->descriptor = descriptor;
  return folder;
}

DIR *opendir(const char *path) { return fdopendir(open(path, O_RDONLY)); }
int dirfd(DIR *folder) { return folder->descriptor; }
int closedir(DIR *folder) { return close(folder->descriptor); }

int readdir_r(DIR *folder, struct dirent *entry, struct dirent **result) {
  int length = read(folder->descriptor, entry->d_name, sizeof entry->d_name - 1);
  *result = length > 0 ? entry : NULL;
  if (length > 0) entry->d_name[length] = 0;
  return length < 0;
}

struct dirent *readdir(DIR *folder) {
  struct dirent *result;
  readdir_r(folder, &folder->entry, &result);
  return result;
}
