// The shell's syntax and the standard programs, from a directory other than the root.
#include "../check.h"
#include "../files.h"

static const char script[] = "mkdir d; cd d\n"
                             "(echo one; echo two) > a\n"
                             "ln a b; rm a; cat < b | grep tw | wc\n"
                             "(ls b; ps) | grep ^b | wc | grep ^1 > c\n"
                             "kill 99999; echo behind &\n";

static void test(void) {
  int in[2], out[2], errors[2];
  char prompt[3] = {0};
  CHECK(exists("/README") && exists("/init") && exists("/ps") && exists("/kill"));
  CHECK(pipe(in) == 0 && pipe(out) == 0 && pipe(errors) == 0);
  CHECK(write(in[1], script, strlen(script)) > 0 && close(in[1]) == 0);
  int pid = fork();
  if (pid == 0) {
    char *argv[] = {"sh", 0};
    CHECK(close(0) == 0 && dup(in[0]) == 0 && close(2) == 0 && dup(errors[1]) == 2);
    CHECK(close(1) == 0 && dup(out[1]) == 1 && exec("sh", argv) != -1);
  }
  CHECK(close(out[1]) == 0 && wait() == pid);
  CHECK(rest_is(out[0], "1 1 4 \nbehind\n"));
  CHECK(read(errors[0], prompt, 2) == 2 && strcmp(prompt, "$ ") == 0);
  CHECK(holds("d/b", "one\ntwo\n") && !exists("d/a") && status_of("d/c").size > 0);
}
