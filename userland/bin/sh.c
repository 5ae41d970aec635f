// The shell. It parses a whole line into a tree before it runs any of it.
//
//   list     = { [pipeline] (";" | "&") } [pipeline]
//   pipeline = command ["|" pipeline]
//   command  = (WORD | redirect)... | "(" list ")" redirect...
//   redirect = ("<" | ">" | ">>") WORD
#include "fcntl.h"
#include "param.h"
#include "stat.h"
#include "user.h"

#define MAX_LINE 4096
#define MAX_NESTING 12 // parsing recurses, and the stack is one page
#define NULL ((void *)0)

// Tokens other than these are their own character.
enum { END = 0, WORD = 256, APPEND };

struct redirect {
  int kind; // '<', '>' or APPEND
  char *path;
  struct redirect *next;
};

struct command {
  char **argv;            // a program and its arguments, or
  struct pipeline *group; // a list in parentheses
  struct redirect *redirects;
  struct command *next; // reads this one's output
};

struct pipeline {
  struct command *first;
  int background;
  struct pipeline *next;
};

// ---- Memory for one line's tree. Each allocation starts with a link to the one before.

static void **allocations;

static void *allocate(uint bytes) {
  void **block = malloc(sizeof *block + bytes);
  if (!block) {
    printf(2, "sh: out of memory\n");
    exit();
  }
  *block = allocations;
  allocations = block;
  return memset(block + 1, 0, bytes);
}

static void free_all(void) {
  while (allocations) {
    void **block = allocations;
    allocations = *block;
    free(block);
  }
}

// ---- Parsing. After an error the input seems to end, so every loop stops by itself.

static const char *unread;
static int token;
static char *word; // when token is WORD
static const char *error;

static void advance(void) {
  while (strchr(" \t\r\v", *unread))
    unread++;
  const char *start = unread;
  while (*unread && !strchr(" \t\r\v<>|&;()", *unread))
    unread++;
  if (unread > start) {
    token = WORD;
    word = memmove(allocate(unread - start + 1), start, unread - start);
  } else if (unread[0] == '>' && unread[1] == '>') {
    token = APPEND;
    unread += 2;
  } else {
    token = *unread;
    unread += token != END;
  }
}

static void fail(const char *why) {
  if (!error)
    error = why;
  unread = "";
  token = END;
}

static int accept(int wanted) {
  if (token != wanted)
    return 0;
  advance();
  return 1;
}

static int parse_redirect(struct command *command) {
  int kind = token;
  if (!accept('<') && !accept('>') && !accept(APPEND))
    return 0;
  struct redirect **last = &command->redirects;
  while (*last)
    last = &(*last)->next;
  *last = allocate(sizeof **last);
  (*last)->kind = kind;
  (*last)->path = word;
  if (!accept(WORD))
    fail("a file name must follow < or >");
  return 1;
}

static void parse_words(struct command *command) {
  command->argv = allocate(MAXARG * sizeof *command->argv);
  for (int argc = 0; token == WORD || parse_redirect(command);) {
    if (token == WORD && argc == MAXARG - 1) {
      fail("too many arguments");
    } else if (token == WORD) {
      command->argv[argc++] = word;
      advance();
    }
  }
  if (!command->argv[0] && !command->redirects)
    fail("a command is missing");
}

static struct pipeline *parse_list(int nesting);

static struct command *parse_command(int nesting) {
  struct command *command = allocate(sizeof *command);
  if (!accept('(')) {
    parse_words(command);
  } else if (nesting == MAX_NESTING) {
    fail("too many nested parentheses");
  } else {
    command->group = parse_list(nesting + 1);
    if (!accept(')'))
      fail("a ) is missing");
    while (parse_redirect(command))
      ;
  }
  return command;
}

static struct pipeline *parse_list(int nesting) {
  struct pipeline *list = NULL, **last = &list;
  while (token != END && token != ')') {
    if (accept(';'))
      continue;
    struct pipeline *pipeline = *last = allocate(sizeof *pipeline);
    last = &pipeline->next;
    struct command *command = pipeline->first = parse_command(nesting);
    while (accept('|'))
      command = command->next = parse_command(nesting);
    pipeline->background = accept('&');
    if (!pipeline->background && token != ';' && token != ')' && token != END)
      fail("commands must be separated by ; & or |");
  }
  return list;
}

// ---- Running.

static void run_list(struct pipeline *list);

static int checked_fork(void) {
  int pid = fork();
  if (pid < 0)
    printf(2, "sh: fork failed\n");
  return pid;
}

static void await_children(void) {
  while (wait() >= 0)
    ;
}

// dup takes the lowest free descriptor, and all below `to` are open.
static void move_descriptor(int from, int to) {
  close(to);
  dup(from);
  close(from);
}

static void apply_redirect(struct redirect *redirect) {
  static char skipped[512];
  int kind = redirect->kind;
  int mode = kind == '<' ? O_RDONLY : O_CREATE | (kind == '>' ? O_WRONLY | O_TRUNC : O_RDWR);
  int fd = open(redirect->path, mode);
  if (fd < 0) {
    printf(2, "open %s failed\n", redirect->path);
    exit();
  }
  // There is no seek, so reading is the way to the end of a file.
  struct stat st;
  if (kind == APPEND && fstat(fd, &st) == 0 && st.type == T_FILE)
    while (read(fd, skipped, sizeof skipped) > 0)
      ;
  move_descriptor(fd, kind == '<' ? 0 : 1);
}

// A bare name is looked for in the current directory, then in /.
static void run_program(char **argv) {
  exec(argv[0], argv);
  if (!strchr(argv[0], '/')) {
    char *path = allocate(strlen(argv[0]) + 2);
    path[0] = '/';
    strcpy(path + 1, argv[0]);
    exec(path, argv);
  }
  printf(2, "exec %s failed\n", argv[0]);
}

// Carry out the command if it is cd, which must change the shell's own directory.
static int run_builtin(struct command *command) {
  char **argv = command->argv;
  if (!argv || !argv[0] || strcmp(argv[0], "cd") != 0)
    return 0;
  char *directory = argv[1] ? argv[1] : "/";
  if (chdir(directory) < 0)
    printf(2, "cannot cd %s\n", directory);
  return 1;
}

// In a child of the shell. Does not return.
static void become_command(struct command *command) {
  for (struct redirect *redirect = command->redirects; redirect; redirect = redirect->next)
    apply_redirect(redirect);
  if (!command->argv)
    run_list(command->group);
  else if (command->argv[0] && !run_builtin(command))
    run_program(command->argv);
  exit();
}

// Start a child for each command, without waiting.
static void start_pipeline(struct command *command) {
  int input = -1; // the read end of the pipe from the command before
  for (int pid = 0; command && pid >= 0; command = command->next) {
    int ends[2] = {-1, -1};
    if (command->next && pipe(ends) < 0) {
      printf(2, "sh: pipe failed\n");
      break;
    }
    if ((pid = checked_fork()) == 0) {
      if (input >= 0)
        move_descriptor(input, 0);
      if (command->next) {
        close(ends[0]);
        move_descriptor(ends[1], 1);
      }
      become_command(command);
    }
    if (input >= 0)
      close(input);
    if (command->next)
      close(ends[1]);
    input = ends[0];
  }
  if (input >= 0)
    close(input);
}

static void run_list(struct pipeline *list) {
  for (; list; list = list->next) {
    if (list->background) {
      // The go-between exits at once, which leaves the job for init to reap.
      if (checked_fork() == 0) {
        start_pipeline(list->first);
        exit();
      }
    } else if (list->first->next || !run_builtin(list->first)) {
      start_pipeline(list->first);
    }
    await_children();
  }
}

static void run_line(const char *line) {
  unread = line;
  error = NULL;
  advance();
  struct pipeline *list = parse_list(0);
  if (token != END)
    fail("a ( is missing");
  if (error)
    printf(2, "sh: syntax error: %s\n", error);
  else
    run_list(list);
  free_all();
}

// Read a line, a byte at a time so that what follows is left for the command.
// Returns its whole length, even if that did not fit, or -1 at the end of input.
static int read_line(char *line) {
  int length = 0, got;
  char c;
  for (; (got = read(0, &c, 1)) == 1 && c != '\n'; length++)
    if (length < MAX_LINE)
      line[length] = c;
  line[length < MAX_LINE ? length : MAX_LINE] = 0;
  return got == 1 || length > 0 ? length : -1;
}

int main(void) {
  static char line[MAX_LINE + 1];

  // Fill any of the three standard descriptors that is closed.
  int fd;
  do
    fd = open("/console", O_RDWR);
  while (fd >= 0 && fd <= 2);
  close(fd);

  for (;;) {
    write(2, "$ ", 2);
    int length = read_line(line);
    if (length < 0)
      return 0;
    if (length > MAX_LINE)
      printf(2, "sh: the line has %d characters; the limit is %d\n", length, MAX_LINE);
    else
      run_line(line);
  }
}
