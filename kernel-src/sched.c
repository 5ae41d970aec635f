// Round-robin scheduling from one queue that all CPUs share.
//
// A thread that stops running switches straight to the next. Only when there is
// none does the CPU go to its idle loop, and halt until an interrupt.
// ptable.lock is taken by the thread that stops and released by the one that
// starts, so no CPU can pick a thread while another is still on its stack.
#include "sched.h"
#include "dev/apic.h"
#include "printf.h"
#include "traps.h"
#include "vm.h"

void swtch(struct context **save, struct context *resume);

static inline void enqueue(struct procqueue *queue, struct proc *p) {
  p->next = NULL;
  if (queue->head)
    queue->tail->next = p;
  else
    queue->head = p;
  queue->tail = p;
}

// Remove `p`, which follows `before`, or is the head if that is NULL.
static inline void dequeue(struct procqueue *queue, struct proc *before, struct proc *p) {
  if (before)
    before->next = p->next;
  else
    queue->head = p->next;
  if (queue->tail == p)
    queue->tail = before;
}

// Give this CPU to the next runnable thread, or to its idle loop. Returns where that resumes.
static struct context *dispatch(struct cpu *c) {
  struct proc *next = ptable.runnable.head;
  c->proc = next;
  if (!next) {
    switchuvm(NULL); // the last thread's space may be freed while we idle
    return c->scheduler;
  }
  dequeue(&ptable.runnable, NULL, next);
  next->state = RUNNING;
  c->ts.esp0 = (uint)next->kstack + KSTACKSIZE;
  switchuvm(next->as);
  return next->context;
}

void scheduler(void) {
  struct cpu *c = mycpu();
  for (;;) {
    acquire(&ptable.lock);
    ptable.idle_cpus &= ~(1 << c->id);
    if (ptable.runnable.head)
      swtch(&c->scheduler, dispatch(c)); // comes back when the queue is empty
    ptable.idle_cpus |= 1 << c->id;
    c->intena = 0;
    release(&ptable.lock);
    // sti takes effect one instruction late, so no wake-up can slip in before the hlt.
    __asm__ volatile("sti\n\thlt\n\tcli" : : : "memory");
  }
}

void sched(void) {
  struct cpu *c = mycpu();
  struct proc *me = c->proc;
  if (ptable.lock.cpu != c || c->ncli != 1)
    panic("sched locks");
  int intena = c->intena; // belongs to this thread, which may resume on another CPU
  swtch(&me->context, dispatch(c));
  mycpu()->intena = intena;
}

void yield(void) {
  acquire(&ptable.lock);
  if (ptable.runnable.head) {
    myproc()->state = RUNNABLE;
    enqueue(&ptable.runnable, myproc());
    sched();
  }
  release(&ptable.lock);
}

void make_runnable(struct proc *p) {
  p->state = RUNNABLE;
  enqueue(&ptable.runnable, p);
  if (!ptable.idle_cpus)
    return;

  // An idle CPU that is here, in an interrupt handler, is about to look at the queue anyway.
  int id = mycpu()->id;
  if (!(ptable.idle_cpus >> id & 1)) {
    for (id = 0; !(ptable.idle_cpus >> id & 1);)
      id++;
    lapic_interrupt(cpus[id].apicid, IRQ_WAKE);
  }
  ptable.idle_cpus &= ~(1 << id);
}

static void block(void *chan, struct spinlock *lk, int killable) {
  struct proc *me = myproc();
  // A waker needs ptable.lock, so once we hold that, letting go of lk loses no wakeup.
  int swap_locks = lk != &ptable.lock;
  if (swap_locks) {
    acquire(&ptable.lock);
    release(lk);
  }
  if (!(killable && me->killed)) {
    me->state = SLEEPING;
    me->chan = chan;
    me->killable = killable;
    enqueue(&ptable.sleeping, me);
    sched();
  }
  if (swap_locks) {
    release(&ptable.lock);
    acquire(lk);
  }
}

void sleep(void *chan, struct spinlock *lk) { block(chan, lk, 0); }

int sleep_killable(void *chan, struct spinlock *lk) {
  block(chan, lk, 1);
  return myproc()->killed ? -1 : 0;
}

static void wake(struct proc *before, struct proc *p) {
  dequeue(&ptable.sleeping, before, p);
  p->chan = NULL;
  make_runnable(p);
}

struct proc *wake_sleepers(void *chan, struct addrspace *as, int limit) {
  struct proc *before = NULL, *woken = NULL;
  for (struct proc *p = ptable.sleeping.head, *next; p; p = next) {
    next = p->next;
    if (p->chan == chan && (!as || p->as == as)) {
      wake(before, p);
      woken = p;
      if (--limit == 0)
        break;
    } else {
      before = p;
    }
  }
  return woken;
}

void wakeup1(void *chan) { wake_sleepers(chan, NULL, NPROC); }

void wakeup(void *chan) {
  acquire(&ptable.lock);
  wakeup1(chan);
  release(&ptable.lock);
}

struct proc *wakeup_one(void *chan) {
  acquire(&ptable.lock);
  struct proc *woken = wake_sleepers(chan, NULL, 1);
  release(&ptable.lock);
  return woken;
}

void interrupt_thread(struct proc *p) {
  if (p->state == SLEEPING && p->killable) {
    struct proc *before = NULL;
    for (struct proc *q = ptable.sleeping.head; q != p; q = q->next)
      before = q;
    wake(before, p);
  }
  for (int i = 0; i < ncpu; i++)
    if (cpus[i].proc == p && p != myproc())
      lapic_interrupt(cpus[i].apicid, IRQ_WAKE);
}
