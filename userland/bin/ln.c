// ln OLD NEW: give a file another name.
#include "user.h"

int main(int argc, char **argv) {
  if (argc != 3) {
    printf(2, "usage: ln old new\n");
    return 1;
  }
  char *existing = argv[1], *alias = argv[2];
  if (link(existing, alias) < 0)
    printf(2, "link %s %s: failed\n", existing, alias);
  return 0;
}
