// Streams. They are not buffered, so a stream is no more than its descriptor.

#include "host.h"
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct __stream {
  int descriptor, ended;
};

static FILE standard[] = {{0}, {1}, {2}};
FILE *stdin = &standard[0], *stdout = &standard[1], *stderr = &standard[2];

FILE *fopen(const char *path, const char *mode) {
  int writing = *mode != 'r' || strchr(mode, '+') ? O_RDWR : O_RDONLY;
  int descriptor = open(path, writing | (*mode == 'w' ? O_CREAT | O_TRUNC : *mode == 'a' ? O_CREAT | O_APPEND : 0));
  if (descriptor < 0) return NULL;
  FILE *stream = malloc(sizeof *stream);
  *stream = (FILE){descriptor};
  return stream;
}

int fclose(FILE *stream) { return close(stream->descriptor); }
int fflush(FILE *stream) { return 0; }
int feof(FILE *stream) { return stream->ended; }
int fileno(FILE *stream) { return stream->descriptor; }
long ftell(FILE *stream) { return lseek(stream->descriptor, 0, SEEK_CUR); }

int fseek(FILE *stream, long offset, int whence) {
  stream->ended = 0;
  return lseek(stream->descriptor, offset, whence) < 0 ? -1 : 0;
}

size_t fread(void *to, size_t size, size_t count, FILE *stream) {
  ssize_t got = read(stream->descriptor, to, size * count);
  stream->ended = got != size * count;
  return got > 0 ? got / size : 0;
}

size_t fwrite(const void *from, size_t size, size_t count, FILE *stream) {
  return write(stream->descriptor, from, size * count) > 0 ? count : 0;
}

int fgetc(FILE *stream) {
  unsigned char byte;
  return fread(&byte, 1, 1, stream) ? byte : EOF;
}

char *fgets(char *line, int room, FILE *stream) {
  int length = 0;
  for (int byte = 0; byte != '\n' && length < room - 1 && (byte = fgetc(stream)) != EOF;) line[length++] = byte;
  line[length] = 0;
  return length > 0 ? line : NULL;
}

int fputc(int byte, FILE *stream) { return fwrite(&byte, 1, 1, stream) ? (unsigned char)byte : EOF; }
int fputs(const char *text, FILE *stream) { return write(stream->descriptor, text, strlen(text)); }
int puts(const char *text) { return printf("%s\n", text); }
void perror(const char *what) { fprintf(stderr, "%s: %s\n", what, strerror(errno)); }

int vsnprintf(char *to, size_t room, const char *format, va_list args) {
  return __host(HOST_FORMAT, to, room, format, args);
}

int vfprintf(FILE *stream, const char *format, va_list args) {
  char text[vsnprintf(NULL, 0, format, args) + 1];
  return write(stream->descriptor, text, vsnprintf(text, sizeof text, format, args));
}

// The body of a function that hands its variable arguments, as `args`, to `call`.
#define FORWARD(call)       \
  va_list args;             \
  va_start(args, format);   \
  int length = call;        \
  va_end(args);             \
  return length

int printf(const char *format, ...) { FORWARD(vfprintf(stdout, format, args)); }
int fprintf(FILE *stream, const char *format, ...) { FORWARD(vfprintf(stream, format, args)); }
int sprintf(char *to, const char *format, ...) { FORWARD(vsnprintf(to, -1, format, args)); }
int snprintf(char *to, size_t room, const char *format, ...) { FORWARD(vsnprintf(to, room, format, args)); }
