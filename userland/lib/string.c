// Strings and memory. None calls another, since a program may replace any of them.
// memcpy and memcmp are not in user.h; they are here because compilers generate calls to them.
#include "library.h"

WEAK uint strlen(const char *text) {
  const char *end = text;
  while (*end)
    end++;
  return end - text;
}

WEAK int strcmp(const char *left, const char *right) {
  for (;; left++, right++) {
    int difference = (uchar)*left - (uchar)*right;
    if (difference || !*left)
      return difference;
  }
}

WEAK char *strcpy(char *to, const char *from) {
  uint i = 0;
  do
    to[i] = from[i];
  while (from[i++]);
  return to;
}

// As in xv6, the final zero is not part of the string, and is never found.
WEAK char *strchr(const char *text, char wanted) {
  while (*text && *text != wanted)
    text++;
  return *text ? (char *)text : NULL;
}

// As in xv6: digits only, with no sign or leading space.
WEAK int atoi(const char *digits) {
  uint value = 0;
  for (uint digit; (digit = *digits - '0') < 10; digits++)
    value = 10 * value + digit;
  return value;
}

WEAK void *memset(void *to, int byte, uint bytes) {
  void *at = to;
  uint words = bytes / 4, rest = bytes % 4, pattern = (uchar)byte * 0x01010101u;
  __asm__ volatile("rep stosl" : "+D"(at), "+c"(words) : "a"(pattern) : "memory");
  if (rest)
    __asm__ volatile("rep stosb" : "+D"(at), "+c"(rest) : "a"(pattern) : "memory");
  return to;
}

static void copy_upwards(void *to, const void *from, uint bytes) {
  uint words = bytes / 4, rest = bytes % 4;
  __asm__ volatile("rep movsl" : "+D"(to), "+S"(from), "+c"(words) : : "memory");
  if (rest)
    __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(rest) : : "memory");
}

WEAK void *memcpy(void *to, const void *from, uint bytes) {
  copy_upwards(to, from, bytes);
  return to;
}

WEAK void *memmove(void *to, const void *from, int bytes) {
  if (bytes <= 0)
    return to;
  if ((uint)to - (uint)from >= (uint)bytes)
    copy_upwards(to, from, bytes);
  else
    while (bytes-- > 0)
      ((char *)to)[bytes] = ((const char *)from)[bytes];
  return to;
}

WEAK int memcmp(const void *left, const void *right, uint bytes) {
  const uchar *a = left, *b = right;
  for (uint i = 0; i < bytes; i++)
    if (a[i] != b[i])
      return a[i] - b[i];
  return 0;
}
