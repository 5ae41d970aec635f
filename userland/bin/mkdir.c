// mkdir DIRECTORY...: make directories.
#include "user.h"

int main(int argc, char **argv) {
  if (argc < 2)
    printf(2, "usage: mkdir directory...\n");
  while (--argc > 0)
    if (mkdir(*++argv) < 0)
      printf(2, "mkdir: %s failed to create\n", *argv);
  return 0;
}
