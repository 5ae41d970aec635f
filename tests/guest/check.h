// The frame of every bundled test. A program defines test(), and passes if that returns and no
// CHECK fails. This file needs nothing beyond stock xv6's types.h and user.h.
#include "types.h"
#include "user.h"

// The bundled kernel can count its free pages, and there every test is also a test for leaks.
#if defined XV6_USER_H && __has_include("sysinfo.h")
#include "sysinfo.h"
#define COUNTS_PAGES 1
#else
#define COUNTS_PAGES 0
#endif

#define PAGE 4096
#define PATIENCE 3000 // ticks

// Ends the calling thread only. A test that has printed TEST FAILED has failed, whatever follows.
#define CHECK(condition)                                                                           \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      printf(1, "TEST FAILED: line %d: %s\n", __LINE__, #condition);                               \
      exit();                                                                                      \
    }                                                                                              \
  } while (0)

// Let other threads run until the condition holds: a few turns, and then a tick at a time.
#define AWAIT(condition)                                                                           \
  for (int tries = -100; !(condition); sleep(++tries > 0))                                         \
    if (tries > PATIENCE) {                                                                        \
      printf(1, "TEST FAILED: line %d: waited in vain for %s\n", __LINE__, #condition);            \
      exit();                                                                                      \
    }

// Grow the address space by whole, aligned pages, and return the first.
static inline char *new_pages(int count) {
  sbrk(-(uint)sbrk(0) % PAGE);
  return sbrk(count * PAGE);
}

static void test(void);

// A test that runs itself again with arguments finds them here.
static char **arguments;

__attribute__((noreturn)) static void run_test(void) {
  test();
  printf(1, "TEST PASSED\n");
  exit();
}

int main(int argc, char **argv) {
  arguments = argv;
#if COUNTS_PAGES
  if (argc == 1) {
    int pages_before = freepages(), pid = fork();
    if (pid == 0)
      run_test();
    CHECK(pid > 0 && wait() == pid);
    // init may still have orphans to reap.
    for (int tries = -100; tries < 100 && freepages() != pages_before; tries++)
      sleep(tries > 0);
    CHECK(freepages() == pages_before);
    exit();
  }
#endif
  run_test();
}
