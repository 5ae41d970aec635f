// Sleep locks.
#include "sleeplock.h"
#include "printf.h"
#include "sched.h"

void acquiresleep(struct sleeplock *lock) {
  struct proc *me = myproc();
  acquire(&lock->lk);
  if (lock->holder == me)
    panic("acquiresleep");
  if (lock->holder) {
    lock->waiters++;
    sleep(lock, &lock->lk); // only releasesleep wakes us, having made us the holder
  } else {
    lock->holder = me;
  }
  release(&lock->lk);
}

void releasesleep(struct sleeplock *lock) {
  acquire(&lock->lk);
  if (lock->holder != myproc())
    panic("releasesleep");
  lock->holder = NULL;
  if (lock->waiters) {
    lock->waiters--;
    lock->holder = wakeup_one(lock);
  }
  release(&lock->lk);
}
