// exec passes arguments and descriptors on. When it refuses, the caller goes on unharmed.
#include "../check.h"
#include "../files.h"
#include "../state.h"

// Places in an ELF file, in words.
enum { MAGIC = 0, HEADERS_AT = 7, OFFSET = 1, ADDRESS = 2, FILE_SIZE = 4, MEMORY_SIZE = 5 };

uint elf[4096];
int elf_bytes;
char *argv[MAXARG + 1];

int exec_with(uint *word, uint value) {
  uint old = *word;
  *word = value;
  int fd = open("damaged", O_CREATE | O_WRONLY);
  CHECK(write(fd, elf, elf_bytes) == elf_bytes && close(fd) == 0);
  *word = old;
  return exec("damaged", argv);
}

static void test(void) {
  static char huge[PAGE];
  int ends[2];
  for (int i = 0; i < MAXARG; i++)
    argv[i] = "x";
  CHECK(exec("echo", argv) == -1);
  argv[MAXARG - 1] = 0;
  CHECK(pipe(ends) == 0);
  if (fork() == 0)
    CHECK(close(1) == 0 && dup(ends[1]) == 1 && exec("echo", argv) != -1);
  CHECK(close(ends[1]) == 0 && wait() > 0 && read(ends[0], huge, PAGE) == 2 * (MAXARG - 2));

  CHECK(exec("missing", argv) == -1 && exec("/", argv) == -1 && exec("README", argv) == -1);
  CHECK(exec("console", argv) == -1 && exec("echo", (char **)KERNEL_ADDRESS) == -1);
  argv[1] = (char *)KERNEL_ADDRESS;
  CHECK(exec("echo", argv) == -1);
  argv[1] = memset(huge, 'h', PAGE - 1);
  CHECK(exec("echo", argv) == -1);
  argv[1] = 0;

  elf_bytes = read(open("echo", O_RDONLY), elf, sizeof elf);
  uint *segment = elf + elf[HEADERS_AT] / 4;
  CHECK(exec_with(&elf[MAGIC], 0) == -1 && exec_with(&elf[HEADERS_AT], -8) == -1);
  CHECK(exec_with(&segment[OFFSET], -8) == -1 && exec_with(&segment[FILE_SIZE], 1 << 20) == -1);
  CHECK(exec_with(&segment[ADDRESS], KERNEL_ADDRESS) == -1);
  CHECK(exec_with(&segment[ADDRESS], -PAGE) == -1 && exec_with(&segment[MEMORY_SIZE], -1) == -1);
  CHECK(exec_with(&segment[MEMORY_SIZE], 224 << 20) == -1 && unlink("damaged") == 0);
}
