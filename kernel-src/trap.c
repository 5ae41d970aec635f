// What happens on each vector. System calls run with interrupts on and can be
// preempted like user code; interrupt handlers run with them off.
#include "trap.h"
#include "clock.h"
#include "dev/apic.h"
#include "dev/console.h"
#include "dev/ide.h"
#include "printf.h"
#include "sched.h"
#include "syscalls.h"
#include "tlb.h"
#include "traps.h"
#include "uaccess.h"
#include "vmcopy.h"

extern char vectors[]; // in trapasm.S
#define VECTOR_SIZE 16

#define KERNEL_INTERRUPT_GATE 0x8e00 // turns interrupts off; `int` from user mode faults
#define USER_TRAP_GATE 0xef00        // leaves them on; open to user mode

static struct descriptor idt[NVECTORS];
_Static_assert(T_SYSCALL < NVECTORS, "raise NVECTORS in mmu.h");

void tvinit(void) {
  for (uint vector = 0; vector < NELEM(idt); vector++) {
    uint code = (uint)vectors + vector * VECTOR_SIZE;
    uint gate = vector == T_SYSCALL ? USER_TRAP_GATE : KERNEL_INTERRUPT_GATE;
    idt[vector].low = KERNEL_CS << 16 | (code & 0xffff);
    idt[vector].high = (code & 0xffff0000) | gate;
  }
}

void idtinit(void) {
  ushort table[3] = {sizeof idt - 1, (uint)idt & 0xffff, (uint)idt >> 16};
  __asm__ volatile("lidt (%0)" : : "r"(table) : "memory");
}

static inline int from_user(struct trapframe *tf) { return (tf->cs & 3) == DPL_USER; }

static void interrupt(uint irq) {
  if (panicked)
    cpu_stop();
  switch (irq) {
  case IRQ_TIMER:
    clock_interrupt();
    break;
  case IRQ_IDE:
    ideintr();
    break;
  case IRQ_KBD:
  case IRQ_COM1:
    consoleintr();
    break;
  case IRQ_TLB:
    tlb_interrupt();
    break;
  case IRQ_WAKE:
    break; // getting here was the point
  case IRQ_SPURIOUS:
    return; // takes no acknowledgement
  }
  lapiceoi();
  if (irq == IRQ_TIMER && myproc())
    yield();
}

static void exception(struct trapframe *tf) {
  uint address = rcr2();
  int cpu = mycpu()->id;
  if (!from_user(tf)) {
    if (tf->trapno == T_PGFLT && uaccess_recover(tf))
      return;
    // A system call that writes through a user pointer, not with copyout, may meet a frozen
    // space. It can wait as user code does if it holds no spin lock, and so has interrupts on.
    if (tf->trapno == T_PGFLT && (tf->eflags & FL_IF) && myproc()) {
      sti();
      if (addrspace_fault(myproc()->as, address, tf->err))
        return;
      cli();
    }
    cprintf("unexpected trap %d from cpu %d eip %x (cr2=0x%x)\n", tf->trapno, cpu, tf->eip,
            address);
    panic("trap");
  }

  struct proc *p = myproc();
  sti(); // from here on this is like a system call
  if (tf->trapno == T_PGFLT && addrspace_fault(p->as, address, tf->err))
    return;
  console_begin_write();
  cprintf("pid %d %s: trap %d err %d on cpu %d eip 0x%x addr 0x%x--kill proc\n", p->pid, p->name,
          tf->trapno, tf->err, cpu, tf->eip, address);
  console_end_write();
  p->killed = 1;
}

void trap(struct trapframe *tf) {
  if (tf->trapno == T_SYSCALL)
    syscall(tf);
  else if (tf->trapno >= T_IRQ0)
    interrupt(tf->trapno - T_IRQ0);
  else
    exception(tf);

  if (from_user(tf))
    exit_if_killed();
}
