// Reports on the process table.
#include "procinfo.h"
#include "printf.h"
#include "proc.h"
#include "string.h"
#include "vm.h"

static const char *const state_names[] = {
    [SLEEPING] = "sleeping", [RUNNABLE] = "runnable", [RUNNING] = "running", [ZOMBIE] = "zombie"};

int proc_describe(uint slot, struct procinfo *info) {
  struct proc *p = &ptable.proc[slot];
  memset(info, 0, sizeof *info);
  acquire(&ptable.lock);
  if (p->pid) {
    info->pid = p->pid;
    info->parent = p->parent ? p->parent->pid : 0;
    info->space = addrspace_id(p->as);
    info->size = p->as->sz;
    info->ticks = p->ticks;
    safestrcpy(info->state, state_names[p->state], sizeof info->state);
    safestrcpy(info->name, p->name, sizeof info->name);
  }
  release(&ptable.lock);
  return info->pid != 0;
}

void procdump(void) {
  struct procinfo info;
  for (uint slot = 0; slot < NPROC; slot++)
    if (proc_describe(slot, &info))
      cprintf("%d %s %s\n", info.pid, info.state, info.name);
}
