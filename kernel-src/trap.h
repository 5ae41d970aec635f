// Entering the kernel: system calls, interrupts and exceptions.
#ifndef TRAP_H
#define TRAP_H

#include "common.h"

// The interrupted code's registers, as trapasm.S and the processor leave them on the kernel stack.
struct trapframe {
  uint edi, esi, ebp, oesp, ebx, edx, ecx, eax; // from pushal; oesp is ignored
  uint gs, fs, es, ds;                          // only the low 16 bits count
  uint trapno;
  uint err; // the exception's error code, or 0
  uint eip, cs, eflags;
  uint esp, ss; // present only in a trap from user mode
};

// Build the interrupt descriptor table, and make this CPU use it.
void tvinit(void);
void idtinit(void);

// Called by trapasm.S.
void trap(struct trapframe *tf);

// Resume from the trapframe at the top of the stack.
void trapret(void);

#endif
