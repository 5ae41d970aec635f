// An MCS queue lock, whose nodes lie on the threads' stacks.
#include "types.h"
#include "user.h"

struct node {
  struct node *volatile next;
  volatile int waiting;
};
struct node *tail;
int total, visits;

void queue_lock(struct node *me) {
  me->next = 0;
  me->waiting = 1;
  struct node *before = __sync_lock_test_and_set(&tail, me);
  if (!before)
    return;
  before->next = me;
  while (me->waiting)
    ;
}

void queue_unlock(struct node *me) {
  if (!me->next) {
    if (__sync_bool_compare_and_swap(&tail, me, 0))
      return;
    while (!me->next)
      ;
  }
  me->next->waiting = 0;
}

void worker(void *arg) {
  for (int i = 0; i < 4; i++) {
    struct node me;
    queue_lock(&me);
    total += i;
    visits++;
    queue_unlock(&me);
  }
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++)
    thread_create(worker, 0);
  while (thread_join() > 0)
    ;
  printf(1, total == 18 && visits == 12 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
