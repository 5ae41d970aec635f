// For tests of the bundled kernel: what a thread is doing, and system calls by number.
#include "param.h"
#include "sysinfo.h"
#include "user.h"

#define KERNEL_ADDRESS 0x80100000

// All zeros if there is no such thread.
static inline struct procinfo about(int pid) {
  struct procinfo info;
  for (int slot = 0; slot < NPROC; slot++)
    if (procinfo(slot, &info) > 0 && info.pid == pid)
      return info;
  return (struct procinfo){0};
}

static inline int in_state(int pid, const char *state) {
  struct procinfo info = about(pid);
  return strcmp(info.state, state) == 0;
}

static inline int asleep(int pid) { return in_state(pid, "sleeping"); }

// The kernel looks for the arguments one word above %esp.
static inline int raw_call(int number, uint a, uint b, uint c) {
  uint words[4] = {0, a, b, c};
  __asm__ volatile("xchgl %%esp, %%ecx\n\tint $64\n\txchgl %%esp, %%ecx"
                   : "+a"(number)
                   : "c"(words)
                   : "memory");
  return number;
}

// Whether a new process that calls `act` is killed before it returns.
static inline int is_fatal(void (*act)(uint), uint value) {
  int ends[2];
  char byte;
  if (pipe(ends) < 0)
    return 0;
  int pid = fork();
  if (pid == 0) {
    act(value);
    write(ends[1], "", 1);
    exit();
  }
  close(ends[1]);
  int survived = read(ends[0], &byte, 1);
  close(ends[0]);
  return pid > 0 && wait() == pid && !survived;
}

static inline void poke(uint address) { *(volatile char *)address = 1; }
static inline void peek(uint address) { *(volatile char *)address; }
