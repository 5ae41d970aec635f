// What each CPU keeps for itself. In the kernel, %gs points at the CPU's own struct cpu.
#ifndef CPU_H
#define CPU_H

#include "common.h"
#include "mmu.h"
#include "param.h"

// An entry of the global or the interrupt descriptor table.
struct descriptor {
  uint low, high;
};

// The task state segment. It is here only to name the stack for traps from user mode.
struct taskstate {
  uint link;
  uint esp0;
  uint ss0;
  uint unused[22];
  ushort debug_trap;
  ushort iomb; // offset of the bitmap of ports that user mode may use
};

struct cpu {
  struct cpu *self;              // %gs:0
  struct proc *proc;             // %gs:4, the running thread, or NULL when idle
  struct addrspace *volatile as; // the space loaded in %cr3, or NULL for the kernel's
  struct context *scheduler;     // the idle loop's registers while a thread runs
  int ncli;                      // depth of pushcli
  int intena;                    // were interrupts on before the outermost pushcli?
  int id;                        // index in cpus
  uint apicid;
  volatile uint started;
  volatile uint tlb_stale; // another CPU is waiting for this one to flush its TLB
  struct taskstate ts;
  struct descriptor gdt[NSEGS];
};

extern struct cpu cpus[NCPU];
extern int ncpu;

// Load this CPU's segments. Locks, mycpu and myproc work from then on.
void seginit(void);

// Interrupts must be off, or the thread could move to another CPU while using the result.
static inline struct cpu *mycpu(void) {
  struct cpu *c;
  __asm__ volatile("movl %%gs:0, %0" : "=r"(c));
  return c;
}

// One instruction, so it is right with interrupts on too.
static inline struct proc *myproc(void) {
  struct proc *p;
  __asm__ volatile("movl %%gs:4, %0" : "=r"(p));
  return p;
}

// For the body of a loop that waits for another CPU.
static inline void cpu_relax(void) { __asm__ volatile("pause" : : : "memory"); }

// Stop this CPU for good.
NORETURN void cpu_stop(void);

#endif
