// Opening, reading and writing small files: modes, offsets and descriptors.
#include "../check.h"
#include "../files.h"

static void test(void) {
  char got[8];
  CHECK(open("f", O_RDONLY) == -1 && open("missing/f", O_CREATE) == -1);
  put_file("f", "abcdef");
  CHECK(status_of("f").type == T_FILE && status_of("f").size == 6 && status_of("f").nlink == 1);

  int reader = open("f", O_RDONLY), writer = open("f", O_CREATE | O_WRONLY);
  CHECK(reader == 3 && writer == 4);
  CHECK(write(reader, "x", 1) == -1 && read(writer, got, 1) == -1);
  CHECK(read(reader, got, 0) == 0 && read(reader, got, -1) == -1 && write(writer, got, -1) == -1);
  CHECK(write(writer, "XY", 2) == 2 && holds("f", "XYcdef"));

  // dup and fork share the offset; a second open does not.
  int copy = dup(reader);
  CHECK(read(copy, got, 1) == 1 && got[0] == 'X' && close(copy) == 0 && close(copy) == -1);
  if (fork() == 0) {
    read(reader, got, 2);
    exit();
  }
  CHECK(wait() > 0 && rest_is(reader, "def"));

  CHECK(close(open("f", O_WRONLY | O_TRUNC)) == 0 && holds("f", ""));
  CHECK(write(writer, "z", 1) == -1 && close(writer) == 0);

  for (int fd = 3; fd < 16; fd++)
    CHECK(open("f", O_RDONLY) == fd);
  CHECK(open("g", O_CREATE) == -1 && dup(0) == -1 && close(15) == 0 && pipe((int *)got) == -1);
  CHECK(!exists("g") && dup(16) == -1 && dup(-1) == -1 && unlink("f") == 0);
}
