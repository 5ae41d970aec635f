// grep PATTERN [FILE...]: print the lines that match.
// In a pattern, . is any character, * repeats the one before, and ^ and $ are the line's ends.
//
// The matcher tracks every place in the pattern that the line so far could have reached.
// That takes no recursion, needs no limit on a line's length, and is never exponential.
#include "fcntl.h"
#include "user.h"

#define MAX_PATTERN 4096 // exec allows no longer argument

static struct {
  char wanted;
  char repeats;
} steps[MAX_PATTERN];
static int nsteps, from_start, to_end;

static void compile(const char *pattern) {
  from_start = *pattern == '^';
  for (pattern += from_start; *pattern; pattern++) {
    if (pattern[0] == '$' && !pattern[1]) {
      to_end = 1;
    } else {
      steps[nsteps].wanted = *pattern;
      steps[nsteps].repeats = pattern[1] == '*';
      pattern += steps[nsteps++].repeats;
    }
  }
}

static int matches(const char *line, int length) {
  static char reached[MAX_PATTERN + 1]; // reached[i]: the steps before i have matched
  for (int i = 0; i <= nsteps; i++)
    reached[i] = 0;
  for (int at = 0;; at++) {
    reached[0] |= at == 0 || !from_start;
    for (int i = 0; i < nsteps; i++)
      reached[i + 1] |= reached[i] & steps[i].repeats; // it may repeat no more times
    if (at == length || (reached[nsteps] && !to_end))
      return reached[nsteps];

    reached[nsteps] = 0;
    for (int i = nsteps - 1; i >= 0; i--) {
      int fits = reached[i] && (steps[i].wanted == '.' || steps[i].wanted == line[at]);
      reached[i] = fits & steps[i].repeats;
      reached[i + 1] |= fits;
    }
  }
}

static char *line;
static int length, capacity;

static void append(char c) {
  if (length == capacity) {
    char *larger = malloc(capacity = 2 * capacity + 256);
    if (!larger) {
      printf(2, "grep: out of memory\n");
      exit();
    }
    memmove(larger, line, length);
    free(line);
    line = larger;
  }
  line[length++] = c;
}

static void end_line(void) {
  append('\n');
  if (matches(line, length - 1))
    write(1, line, length);
  length = 0;
}

static void search(int fd) {
  static char chunk[2048];
  for (int bytes; (bytes = read(fd, chunk, sizeof chunk)) > 0;) {
    for (int i = 0; i < bytes; i++) {
      if (chunk[i] == '\n')
        end_line();
      else
        append(chunk[i]);
    }
  }
  if (length > 0)
    end_line();
}

int main(int argc, char **argv) {
  if (argc < 2) {
    printf(2, "usage: grep pattern [file ...]\n");
    return 1;
  }
  compile(argv[1]);
  if (argc == 2)
    search(0);
  for (char **path = argv + 2; *path; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      printf(2, "grep: cannot open %s\n", *path);
      continue;
    }
    search(fd);
    close(fd);
  }
  return 0;
}
