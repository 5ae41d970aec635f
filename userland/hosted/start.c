// A program's start and end, its memory, and its line to the host.

#include "host.h"
#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The request is five words. The first holds argc at the start, and the result after each request.
#define REQUEST ((volatile int *)0x100000)
#define ARGUMENTS ((char *)0x101000) // one string after another
#define HEAP_END ((char *)(248 << 20)) // the stack is above
#define SERIAL_PORT 0x3f8

int main(int argc, char **argv);
extern char _end[];
int errno;

int __host(enum service service, ...) {
  va_list args;
  va_start(args, service);
  REQUEST[0] = service;
  for (int i = 1; i <= 4; i++) REQUEST[i] = va_arg(args, int);
  va_end(args);
  asm volatile("outb %%al, %%dx" : : "a"(0), "d"(SERIAL_PORT) : "memory");
  return REQUEST[0];
}

void _start(void) {
  int argc = REQUEST[0];
  char **argv = calloc(argc + 1, sizeof *argv);
  char *next = ARGUMENTS;
  for (int i = 0; i < argc; i++, next += strlen(next) + 1) argv[i] = next;
  exit(main(argc, argv));
}

void exit(int status) {
  for (;;) __host(HOST_EXIT, status);
}

void abort(void) { exit(134); }

void __assert_failed(const char *condition, const char *file, int line) {
  fprintf(stderr, "%s:%d: assertion '%s' failed\n", file, line, condition);
  abort();
}

// These programs are short-lived, so memory is never reused, and is therefore still zero. A block's size precedes it.
void *malloc(size_t size) {
  static char *top = _end;
  size_t *block = (size_t *)(((size_t)top + 4 + 7) & ~7);
  if ((char *)block > HEAP_END || size > (size_t)(HEAP_END - (char *)block)) return NULL;
  block[-1] = size;
  top = (char *)block + size;
  return block;
}

void free(void *block) {}

void *calloc(size_t count, size_t size) { return size && count > -1u / size ? NULL : malloc(count * size); }

void *realloc(void *old, size_t size) {
  void *block = malloc(size);
  size_t had = old ? ((size_t *)old)[-1] : 0;
  return block ? memmove(block, old, had < size ? had : size) : NULL;
}
