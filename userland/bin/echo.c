// echo [WORD...]: print the words on one line, in one write.
#include "user.h"

int main(int argc, char **argv) {
  static char line[4096]; // exec allows no more than this for all the arguments
  char *end = line;
  for (int i = 1; i < argc; i++) {
    if (i > 1)
      *end++ = ' ';
    end += strlen(strcpy(end, argv[i]));
  }
  *end++ = '\n';
  if (write(1, line, end - line) < 0)
    printf(2, "echo: write error\n");
  return 0;
}
