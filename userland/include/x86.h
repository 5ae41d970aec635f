// Instructions that C cannot express. Only xchg and readeflags are allowed in user mode.
#ifndef XV6_X86_H
#define XV6_X86_H

#include "types.h"

// Store `value` and return what was there, as one atomic step.
static inline uint xchg(volatile uint *word, uint value) {
  __asm__ volatile("xchgl %0, %1" : "+r"(value), "+m"(*word) : : "memory");
  return value;
}

static inline uint readeflags(void) {
  uint flags;
  __asm__ volatile("pushfl\n\tpopl %0" : "=r"(flags));
  return flags;
}

static inline void cli(void) { __asm__ volatile("cli" : : : "memory"); }
static inline void sti(void) { __asm__ volatile("sti" : : : "memory"); }

static inline uchar inb(ushort port) {
  uchar value;
  __asm__ volatile("inb %%dx, %%al" : "=a"(value) : "d"(port));
  return value;
}

static inline void outb(ushort port, uchar value) {
  __asm__ volatile("outb %%al, %%dx" : : "a"(value), "d"(port));
}

static inline void insl(int port, void *to, int words) {
  __asm__ volatile("rep insl" : "+D"(to), "+c"(words) : "d"(port) : "memory");
}

static inline void outsl(int port, const void *from, int words) {
  __asm__ volatile("rep outsl" : "+S"(from), "+c"(words) : "d"(port) : "memory");
}

// The address that caused the last page fault.
static inline uint rcr2(void) {
  uint address;
  __asm__ volatile("movl %%cr2, %0" : "=r"(address));
  return address;
}

// Switch to the page directory at a physical address, which also flushes the TLB.
static inline void lcr3(uint directory) {
  __asm__ volatile("movl %0, %%cr3" : : "r"(directory) : "memory");
}

#endif
