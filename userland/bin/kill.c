// kill PID...: end threads.
#include "user.h"

int main(int argc, char **argv) {
  if (argc < 2)
    printf(2, "usage: kill pid...\n");
  while (--argc > 0)
    if (kill(atoi(*++argv)) < 0)
      printf(2, "kill: cannot kill %s\n", *argv);
  return 0;
}
