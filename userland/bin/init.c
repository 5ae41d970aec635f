// The first program. It opens the console, keeps a shell running, and reaps orphans.
#include "fcntl.h"
#include "user.h"

#define CONSOLE 1 // the console's major device number
#define RETRY 100 // ticks to wait after a failure

static void open_console(void) {
  int fd = open("console", O_RDWR);
  if (fd < 0 && mknod("console", CONSOLE, 1) == 0)
    fd = open("console", O_RDWR);
  dup(fd);
  dup(fd);
}

static int start_shell(void) {
  printf(1, "init: starting sh\n");
  int pid = fork();
  if (pid == 0) {
    char *argv[] = {"sh", 0};
    exec(argv[0], argv);
    printf(1, "init: exec sh failed\n");
    sleep(RETRY);
    exit();
  }
  return pid;
}

int main(void) {
  open_console();
  for (int shell = -1;;) {
    if (shell < 0 && (shell = start_shell()) < 0) {
      printf(1, "init: fork failed\n");
      sleep(RETRY);
    }
    if (wait() == shell)
      shell = -1;
  }
}
