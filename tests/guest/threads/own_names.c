// A program's own definitions win over the library's, and common names are free for it to use.
#include "../check.h"

#define PGSIZE (4 * 1024)
enum { NULL };
int lock, cond, stack, threads, head, assert, strncpy, memcmp;
int mallocs, frees;

void *malloc(uint bytes) {
  mallocs++;
  return sbrk(bytes + 3) + 3;
}

void free(void *block) { frees++; }
uint strlen(const char *text) { return 77; }
void start(void *arg) { exit(); }

static void test(void) {
  int pid = thread_create(start, 0);
  CHECK(pid > 0 && thread_join() == pid);
  CHECK(mallocs == 1 && frees == 1);
  CHECK(strlen("") == 77 && strcmp("a", "b") < 0);
}
