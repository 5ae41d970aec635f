// Memory and string functions.
#include "string.h"

void *memset(void *to, int byte, uint bytes) {
  void *at = to;
  uint words = bytes / 4, rest = bytes % 4, pattern = (uchar)byte * 0x01010101u;
  __asm__ volatile("rep stosl" : "+D"(at), "+c"(words) : "a"(pattern) : "memory");
  if (rest)
    __asm__ volatile("rep stosb" : "+D"(at), "+c"(rest) : "a"(pattern) : "memory");
  return to;
}

void *memcpy(void *to, const void *from, uint bytes) {
  void *at = to;
  uint words = bytes / 4, rest = bytes % 4;
  __asm__ volatile("rep movsl" : "+D"(at), "+S"(from), "+c"(words) : : "memory");
  if (rest)
    __asm__ volatile("rep movsb" : "+D"(at), "+S"(from), "+c"(rest) : : "memory");
  return to;
}

uint strlen(const char *text) {
  const char *end = text;
  while (*end)
    end++;
  return end - text;
}

void safestrcpy(char *to, const char *from, uint size) {
  uint length = min(strlen(from), size - 1);
  memcpy(to, from, length);
  to[length] = 0;
}
