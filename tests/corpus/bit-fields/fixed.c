// The two fields are bytes of their own.
#include "types.h"
#include "user.h"

struct {
  uchar sent, received;
} counts;
lock_t send_lock, receive_lock;

void sender(void *arg) {
  lock_acquire(&send_lock);
  counts.sent++;
  lock_release(&send_lock);
  exit();
}

int main(void) {
  thread_create(sender, 0);
  lock_acquire(&receive_lock);
  counts.received++;
  lock_release(&receive_lock);
  thread_join();
  exit();
}
