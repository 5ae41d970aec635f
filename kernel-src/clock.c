// The clock. Sleepers wait on `ticks`, and each tick wakes them to look at the time.
#include "clock.h"
#include "sched.h"

volatile uint ticks;
static struct spinlock tickslock = {.name = "time"};

void clock_interrupt(void) {
  struct cpu *c = mycpu();
  if (c->proc)
    c->proc->ticks++;
  if (c->id != 0)
    return;
  acquire(&tickslock);
  ticks++;
  wakeup((void *)&ticks);
  release(&tickslock);
}

int clock_sleep(uint duration) {
  int status = 0;
  acquire(&tickslock);
  for (uint start = ticks; status == 0 && ticks - start < duration;)
    status = sleep_killable((void *)&ticks, &tickslock);
  release(&tickslock);
  return status;
}
