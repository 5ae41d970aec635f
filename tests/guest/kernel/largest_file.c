// A file grows through its direct and indirect blocks to 71,680 bytes, and no further.
#include "../check.h"
#include "../files.h"

#define LARGEST 71680

char data[LARGEST], back[LARGEST + 1];

static void test(void) {
  for (int i = 0; i < LARGEST; i++)
    data[i] = i % 251;
  int fd = open("large", O_CREATE | O_WRONLY);
  for (int done = 0, step = 1; done < LARGEST; done += step, step *= 3) {
    step = step < LARGEST - done ? step : LARGEST - done;
    CHECK(write(fd, data + done, step) == step);
  }
  CHECK(write(fd, data, 1) == -1 && close(fd) == 0 && status_of("large").size == LARGEST);

  fd = open("large", O_RDONLY);
  CHECK(read(fd, back, 777) == 777 && read(fd, back + 777, LARGEST + 1 - 777) == LARGEST - 777);
  CHECK(read(fd, back, 1) == 0 && unlink("large") == 0);
  for (int i = 0; i < LARGEST; i++)
    CHECK(back[i] == data[i]);
}
