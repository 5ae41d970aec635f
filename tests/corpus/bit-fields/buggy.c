// Two bit-fields share a byte, but not a lock.
// expect: data-race
#include "types.h"
#include "user.h"

struct {
  uint sent : 4, received : 4;
} counts;
lock_t send_lock, receive_lock;

void sender(void *arg) {
  lock_acquire(&send_lock);
  counts.sent++; // here
  lock_release(&send_lock);
  exit();
}

int main(void) {
  thread_create(sender, 0);
  lock_acquire(&receive_lock);
  counts.received++; // here
  lock_release(&receive_lock);
  thread_join();
  exit();
}
