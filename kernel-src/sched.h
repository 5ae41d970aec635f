// The scheduler, and sleep and wakeup.
#ifndef SCHED_H
#define SCHED_H

#include "proc.h"

// Each CPU's idle loop.
NORETURN void scheduler(void);

// Go to the back of the run queue, if anyone is in it.
void yield(void);

// Release `lk` and sleep on `chan` as one step; returns holding `lk` again.
// `lk` must be the only spin lock held. Only a wakeup on `chan` ends the sleep.
void sleep(void *chan, struct spinlock *lk);

// The same, but returns -1, at once or on waking, if the thread has been killed.
int sleep_killable(void *chan, struct spinlock *lk);

// Wake all that sleep on `chan`.
void wakeup(void *chan);

// Wake the one that has slept longest on `chan` and return it, or NULL.
struct proc *wakeup_one(void *chan);

// The rest are called with ptable.lock held.

void wakeup1(void *chan);

// Wake up to `limit` sleepers on `chan`, longest first, and return the last one woken.
// If `as` is not NULL, only threads of that space count.
struct proc *wake_sleepers(void *chan, struct addrspace *as, int limit);

// Queue a thread to run, and send for an idle CPU if there is one.
void make_runnable(struct proc *p);

// Make a thread notice soon that it has been killed.
void interrupt_thread(struct proc *p);

// Give up the CPU, having set the caller's state and put it in that state's queue.
void sched(void);

#endif
