// Calls that report the kernel's state, for ps and for tests.
#ifndef XV6_SYSINFO_H
#define XV6_SYSINFO_H

#include "types.h"

struct procinfo {
  int pid;
  int parent;     // its pid, or 0 for init
  int space;      // equal for threads that share an address space
  uint size;      // of that space, in bytes
  uint ticks;     // clock ticks that found it running
  char state[12]; // "runnable", "running", "sleeping" or "zombie"
  char name[16];
};

// Describe entry `slot` of the process table, from 0 to NPROC - 1.
// Returns 1, or 0 if the entry is not in use, or -1 for a bad argument.
int procinfo(int slot, struct procinfo *info);

// The number of free pages of physical memory.
int freepages(void);

#endif
