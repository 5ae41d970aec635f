// A file lives as long as it has a name or is open.
#include "../check.h"
#include "../files.h"

static void test(void) {
  put_file("a", "kept");
  uint inode = status_of("a").ino;
  CHECK(link("a", "b") == 0 && status_of("b").ino == inode && status_of("a").nlink == 2);
  CHECK(link("a", "b") == -1 && link("missing", "c") == -1 && link("a", "missing/c") == -1);
  CHECK(status_of("a").nlink == 2);
  CHECK(unlink("a") == 0 && unlink("a") == -1 && holds("b", "kept") && status_of("b").nlink == 1);

  int fd = open("b", O_RDONLY);
  CHECK(unlink("b") == 0 && !exists("b"));
  put_file("b", "other");
  CHECK(status_of("b").ino != inode && rest_is(fd, "kept"));
  put_file("c", "");
  CHECK(status_of("c").ino == inode && holds("c", ""));

  // One directory of several blocks.
  char name[] = "n00";
  for (int pass = 0; pass < 2; pass++) {
    for (int i = 0; i < 70; i++) {
      name[1] = '0' + i / 10;
      name[2] = '0' + i % 10;
      CHECK(pass == 0 ? link("b", name) == 0 : holds(name, "other") && unlink(name) == 0);
    }
    CHECK(status_of("b").nlink == (pass == 0 ? 71 : 1));
  }
  CHECK(unlink("b") == 0 && unlink("c") == 0);
}
