// Two threads take turns, signalling outside the lock. No wake-up is lost, and none is spurious.
#include "../check.h"

#define ROUNDS 300

lock_t lock;
cond_t turn_of[2];
int turn, sleeping[2], moves;

void player(void *arg) {
  int me = (int)arg, other = !me;
  for (int i = 0; i < ROUNDS; i++) {
    lock_acquire(&lock);
    if (turn != me) {
      sleeping[me] = 1;
      cv_wait(&turn_of[me], &lock);
      sleeping[me] = 0;
    }
    CHECK(turn == me);
    turn = other;
    moves++;
    int needs_signal = sleeping[other];
    lock_release(&lock);
    if (needs_signal)
      cv_signal(&turn_of[other]);
  }
  exit();
}

static void test(void) {
  CHECK(thread_create(player, (void *)0) > 0 && thread_create(player, (void *)1) > 0);
  CHECK(thread_join() > 0 && thread_join() > 0);
  CHECK(moves == 2 * ROUNDS);
}
