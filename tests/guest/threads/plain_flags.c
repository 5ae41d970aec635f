// Course programs wait on variables that are not volatile, so the loads and stores must stay.
#include "../check.h"

static int turn, count;

void partner(void *flag) {
  while (turn != 1)
    ;
  turn = 2;
  while (turn != 3)
    ;
  *(int *)flag = 1;
  for (;;)
    count++;
}

static void test(void) {
  int flag = 0, pid = thread_create(partner, &flag);
  turn = 1;
  while (turn != 2)
    ;
  turn = 3;
  while (!flag)
    ;
  while (count < 100)
    ;
  CHECK(kill(pid) == 0 && thread_join() == pid);
}
