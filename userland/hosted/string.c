// Strings, blocks of memory and numbers.

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

void *memset(void *to, int byte, size_t count) {
  void *next = to;
  asm volatile("rep stosb" : "+D"(next), "+c"(count) : "a"(byte) : "memory");
  return to;
}

void *memcpy(void *to, const void *from, size_t count) {
  void *next = to;
  asm volatile("rep movsb" : "+D"(next), "+S"(from), "+c"(count) : : "memory");
  return to;
}

void *memmove(void *to, const void *from, size_t count) {
  if ((size_t)to - (size_t)from >= count) return memcpy(to, from, count);
  while (count--) ((char *)to)[count] = ((const char *)from)[count];
  return to;
}

int memcmp(const void *one, const void *other, size_t count) {
  for (const unsigned char *a = one, *b = other; count--; a++, b++)
    if (*a != *b) return *a - *b;
  return 0;
}

void bzero(void *to, size_t count) { memset(to, 0, count); }
void bcopy(const void *from, void *to, size_t count) { memmove(to, from, count); }

size_t strnlen(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length]) length++;
  return length;
}

size_t strlen(const char *text) { return strnlen(text, -1); }
int strcmp(const char *one, const char *other) { return strncmp(one, other, -1); }
char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }
char *strncpy(char *to, const char *from, size_t room) { return memcpy(memset(to, 0, room), from, strnlen(from, room)); }
char *strdup(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }
char *index(const char *text, int letter) { return strchr(text, letter); }
char *rindex(const char *text, int letter) { return strrchr(text, letter); }
char *strerror(int number) { return number == ENOENT ? "no such file" : "failed"; }

int strncmp(const char *one, const char *other, size_t most) {
  size_t length = strnlen(one, most);
  return memcmp(one, other, length < most ? length + 1 : most);
}

char *strcat(char *to, const char *from) {
  strcpy(to + strlen(to), from);
  return to;
}

char *strchr(const char *text, int letter) {
  for (; *text != (char)letter; text++)
    if (!*text) return NULL;
  return (char *)text;
}

char *strrchr(const char *text, int letter) {
  for (int at = strlen(text); at >= 0; at--)
    if (text[at] == (char)letter) return (char *)text + at;
  return NULL;
}

char *strstr(const char *text, const char *wanted) {
  for (; strncmp(text, wanted, strlen(wanted)) != 0; text++)
    if (!*text) return NULL;
  return (char *)text;
}

long strtol(const char *text, char **end, int base) {
  while (isspace(*text)) text++;
  int negative = *text == '-';
  if (negative || *text == '+') text++;
  if ((base == 0 || base == 16) && text[0] == '0' && tolower(text[1]) == 'x') text += 2, base = 16;
  if (base == 0) base = *text == '0' ? 8 : 10;
  long value = 0;
  for (; isalnum(*text); text++) {
    int digit = isdigit(*text) ? *text - '0' : tolower(*text) - 'a' + 10;
    if (digit >= base) break;
    value = value * base + digit;
  }
  if (end) *end = (char *)text;
  return negative ? -value : value;
}

int atoi(const char *text) { return strtol(text, NULL, 10); }
