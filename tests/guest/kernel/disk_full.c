// Running out of blocks or inodes gives -1, and all of them come back afterwards.
#include "../check.h"
#include "fcntl.h"

char chunk[8192];

char *name(int n) {
  static char text[] = "full/000";
  for (int at = 7; at > 4; at--, n /= 16)
    text[at] = 'a' + n % 16;
  return text;
}

// Make files of up to `chunks` chunks until something runs out, then remove them.
// Returns how many files and chunks there was room for.
int fill(int chunks) {
  int files = 0, written = 0, full = 0;
  CHECK(mkdir("full") == 0);
  for (int fd; !full && (fd = open(name(files), O_CREATE | O_WRONLY)) >= 0; files++) {
    for (int i = 0; i < chunks && !full; i++, written++)
      full = write(fd, chunk, sizeof chunk) == -1;
    close(fd);
  }
  CHECK(full == (chunks > 0));
  CHECK(mkdir("full/more") == -1 && open("full/more", O_RDONLY) == -1);
  for (int i = 0; i < files; i++)
    CHECK(unlink(name(i)) == 0);
  CHECK(unlink("full") == 0);
  return files + written;
}

static void test(void) {
  int inodes = fill(0), blocks = fill(8);
  CHECK(inodes > 0 && fill(0) == inodes);
  CHECK(blocks > 0 && fill(8) == blocks);
}
