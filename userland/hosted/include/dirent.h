#pragma once

typedef struct __folder DIR;

struct dirent {
  char d_name[256];
};

DIR *opendir(const char *path);
DIR *fdopendir(int descriptor);
struct dirent *readdir(DIR *folder);
int readdir_r(DIR *folder, struct dirent *entry, struct dirent **result);
int dirfd(DIR *folder);
int closedir(DIR *folder);
