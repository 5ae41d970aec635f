// What the guest tests share. Each prints TEST PASSED, or TEST FAILED and why.
#include "types.h"
#include "user.h"

#define PAGE 4096
#define KERNEL_ADDRESS 0x80100000

// Ends the calling thread only. A test that has printed TEST FAILED has failed, whatever follows.
#define CHECK(condition)                                                                           \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      printf(1, "TEST FAILED: line %d: %s\n", __LINE__, #condition);                               \
      exit();                                                                                      \
    }                                                                                              \
  } while (0)

// Let other threads run until the condition holds.
#define AWAIT(condition)                                                                           \
  while (!(condition))                                                                             \
  sleep(0)

__attribute__((noreturn)) static inline void pass(void) {
  printf(1, "TEST PASSED\n");
  exit();
}

// Grow the address space by whole, aligned pages, and return the first.
static inline char *new_pages(int count) {
  sbrk(-(uint)sbrk(0) % PAGE);
  return sbrk(count * PAGE);
}
