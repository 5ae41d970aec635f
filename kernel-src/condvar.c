// A waiter is an ordinary sleeper whose channel is the user address of the condition variable.
// Kernel channels lie above KERNBASE, so no other wakeup reaches it. The sleep queue keeps
// arrival order, and kill takes its victim out at once, so a signal is never spent on it.
#include "condvar.h"
#include "sched.h"
#include "uaccess.h"

int cv_wait(uint cond, uint lock) {
  if (!user_range_ok(cond, sizeof(uint)) || !user_range_ok(lock, sizeof(uint)))
    return -1;

  // A thread that sees the lock free and signals needs ptable.lock, and by then we are asleep.
  uint unlocked = 0;
  acquire(&ptable.lock);
  myproc()->cv_lock = lock;
  int status = copyout(lock, &unlocked, sizeof unlocked);
  if (status == 0)
    status = sleep_killable((void *)cond, &ptable.lock);
  myproc()->cv_lock = 0;
  release(&ptable.lock);
  return status;
}

int cv_wake(uint cond, int limit) {
  if (!user_range_ok(cond, sizeof(uint)))
    return -1;
  acquire(&ptable.lock);
  wake_sleepers((void *)cond, myproc()->as, limit);
  release(&ptable.lock);
  return 0;
}
