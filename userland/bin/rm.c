// rm FILE...: remove names of files, and empty directories.
#include "user.h"

int main(int argc, char **argv) {
  if (argc < 2)
    printf(2, "usage: rm file...\n");
  while (--argc > 0)
    if (unlink(*++argv) < 0)
      printf(2, "rm: %s failed to delete\n", *argv);
  return 0;
}
