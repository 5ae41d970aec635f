// A semaphore built on a condition variable lets a woken thread in without looking again.
// expect: test-failed
#include "types.h"
#include "user.h"

typedef struct {
  lock_t guard;
  cond_t positive;
  int count;
} semaphore;

static semaphore *seats;
static int seated;

static void down(semaphore *s) {
  lock_acquire(&s->guard);
  if (s->count <= 0)
    cv_wait(&s->positive, &s->guard);
  s->count--;
  lock_release(&s->guard);
}

static void up(semaphore *s) {
  lock_acquire(&s->guard);
  s->count++;
  lock_release(&s->guard);
  cv_signal(&s->positive);
}

static void guest(void *arg) {
  for (int visit = 0; visit < 25; visit++) {
    down(seats);
    if (__sync_add_and_fetch(&seated, 1) > 2)
      printf(1, "TEST FAILED: three guests on two seats\n"); // here
    __sync_sub_and_fetch(&seated, 1);
    up(seats);
  }
  exit();
}

int main(void) {
  seats = malloc(sizeof *seats);
  memset(seats, 0, sizeof *seats);
  seats->count = 2;
  for (int i = 0; i < 4; i++)
    thread_create(guest, 0);
  for (int i = 0; i < 4; i++)
    thread_join();
  exit();
}
