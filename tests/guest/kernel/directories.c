// Paths, names of 14 characters, the entries of a directory, and what cannot be done to one.
#include "../check.h"
#include "../files.h"
#include "fs.h"

static void test(void) {
  CHECK(mkdir("d") == 0 && mkdir("d") == -1 && mkdir("d/e") == 0 && mkdir("x/y") == -1);
  put_file("d/e/f", "deep");
  CHECK(holds("//d/./e/../e//f", "deep") && holds("/../d/e/f", "deep"));
  CHECK(!exists("d/e/f/g") && mkdir("d/e/f/g") == -1 && chdir("d/e/f") == -1);
  CHECK(status_of("d").type == T_DIR && status_of("d").nlink == 2);
  CHECK(open("d", O_RDWR) == -1 && open("d", O_CREATE | O_WRONLY) == -1 && link("d", "l") == -1);
  CHECK(unlink("d") == -1 && unlink("d/.") == -1 && unlink("d/e/..") == -1 && unlink("/") == -1);

  CHECK(chdir("d") == 0);
  put_file("fourteen-chars-and-more", "cut");
  CHECK(holds("fourteen-chars", "cut") && !exists("fourteen-char"));
  struct dirent entries[5];
  int fd = open(".", O_RDONLY);
  CHECK(read(fd, entries, sizeof entries) == 4 * 16 && close(fd) == 0);
  CHECK(strcmp(entries[0].name, ".") == 0 && entries[0].inum == status_of("/d").ino);
  CHECK(strcmp(entries[1].name, "..") == 0 && entries[1].inum == ROOTINO);
  CHECK(strcmp(entries[2].name, "e") == 0 && entries[3].name[13] == 's');

  // A removed directory takes no new files, but can be left.
  CHECK(unlink("fourteen-chars") == 0 && chdir("e") == 0 && unlink("f") == 0);
  CHECK(unlink("/d/e") == 0 && open("new", O_CREATE) == -1 && mkdir("new") == -1);
  CHECK(chdir("/") == 0 && status_of("d").nlink == 1 && unlink("d") == 0 && !exists("d"));
}
