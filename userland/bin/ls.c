// ls [PATH...]: print the name, type, inode number and size of files, or of a directory's entries.
#include "fcntl.h"
#include "fs.h"
#include "param.h"
#include "stat.h"
#include "user.h"

static void show(const char *name, struct stat *st) {
  printf(1, "%-14s %d %d %d\n", name, st->type, st->ino, st->size);
}

static void show_entries(int fd, const char *directory) {
  static char path[MAXPATH + DIRSIZ + 1];
  char *name = path + strlen(strcpy(path, directory));
  *name++ = '/';
  name[DIRSIZ] = 0;

  struct dirent entry;
  struct stat st;
  while (read(fd, &entry, sizeof entry) > 0) {
    memmove(name, entry.name, DIRSIZ);
    if (entry.inum && stat(path, &st) == 0)
      show(name, &st);
    else if (entry.inum)
      printf(2, "ls: cannot stat %s\n", path);
  }
}

static const char *last_name(const char *path) {
  for (const char *slash; (slash = strchr(path, '/'));)
    path = slash + 1;
  return path;
}

static void list(const char *path) {
  struct stat st;
  int fd = open(path, O_RDONLY);
  if (fstat(fd, &st) < 0)
    printf(2, "ls: cannot open %s\n", path);
  else if (st.type == T_DIR)
    show_entries(fd, path);
  else
    show(last_name(path), &st);
  close(fd);
}

int main(int argc, char **argv) {
  if (argc < 2)
    list(".");
  while (--argc > 0)
    list(*++argv);
  return 0;
}
