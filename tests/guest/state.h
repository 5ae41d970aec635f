// For tests that ask this kernel, through sysinfo.h, what a thread is doing.
#include "param.h"
#include "sysinfo.h"
#include "user.h"

static inline int in_state(int pid, const char *state) {
  struct procinfo info;
  for (int slot = 0; slot < NPROC; slot++)
    if (procinfo(slot, &info) > 0 && info.pid == pid)
      return strcmp(info.state, state) == 0;
  return 0;
}

static inline int asleep(int pid) { return in_state(pid, "sleeping"); }
