#pragma once
#include <stdarg.h>
#include <stddef.h>

#define EOF (-1)
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
#define getc(stream) fgetc(stream)
#define getchar() fgetc(stdin)
#define putchar(byte) fputc(byte, stdout)

typedef struct __stream FILE;
extern FILE *stdin, *stdout, *stderr;

FILE *fopen(const char *path, const char *mode);
int fclose(FILE *stream);
int fflush(FILE *stream);
int feof(FILE *stream);
int fileno(FILE *stream);
int fseek(FILE *stream, long offset, int whence);
long ftell(FILE *stream);
size_t fread(void *to, size_t size, size_t count, FILE *stream);
size_t fwrite(const void *from, size_t size, size_t count, FILE *stream);
int fgetc(FILE *stream);
char *fgets(char *line, int room, FILE *stream);
int fputc(int byte, FILE *stream);
int fputs(const char *text, FILE *stream);
int puts(const char *text);
void perror(const char *what);

int printf(const char *format, ...);
int fprintf(FILE *stream, const char *format, ...);
int sprintf(char *to, const char *format, ...);
int snprintf(char *to, size_t room, const char *format, ...);
int vfprintf(FILE *stream, const char *format, va_list args);
int vsnprintf(char *to, size_t room, const char *format, va_list args);
