// Threads and processes. A struct proc is one thread; a process is the threads
// that point to one address space. Nothing else tells the two apart.
#ifndef PROC_H
#define PROC_H

#include "spinlock.h"

// What swtch leaves on the stack of a thread that is not running.
struct context {
  uint edi, esi, ebx, ebp;
  uint eip;
};

enum procstate {
  UNUSED,   // a free slot
  EMBRYO,   // being built; no other thread looks at it
  SLEEPING, // in ptable.sleeping
  RUNNABLE, // in ptable.runnable
  RUNNING,  // some CPU's proc
  ZOMBIE,   // has exited, and waits for its parent to reap it
};

struct proc {
  // Guarded by ptable.lock.
  enum procstate state;
  int pid;
  struct proc *parent;
  struct proc *next;       // in the queue that `state` names
  void *chan;              // what it sleeps on; below KERNBASE, the address of a cond_t
  int killable;            // may kill end this sleep?
  volatile int killed;     // it exits before it next runs user code
  struct context *context; // where it resumes
  struct addrspace *as;    // changed only by the thread itself, which may read it freely
  char name[16];

  // Private to the thread while it lives.
  char *kstack;         // lowest address of its kernel stack
  struct trapframe *tf; // its user registers, at the top of that stack
  uint ustack;          // the stack that clone was given
  uint cv_lock;         // during cv_wait, the address of the lock_t
  uint ticks;           // clock ticks that found it running
  struct inode *cwd;
  struct file *ofile[NOFILE];
};

// Threads in order of arrival, linked by `next`.
struct procqueue {
  struct proc *head, *tail;
};

struct ptable {
  struct spinlock lock; // held across every context switch
  struct procqueue runnable;
  struct procqueue sleeping;
  uint idle_cpus;   // a bit for each halted CPU that has not been sent for
  struct proc *top; // no slot from here on has ever been used
  struct proc proc[NPROC];
};

extern struct ptable ptable;

// Start the first process, which mounts the disk and becomes /init.
void userinit(void);

// The system calls of these names. Pointers into user memory are passed as uint.
int fork(void);
int clone(uint start, uint arg, uint stack);
NORETURN void exit(void);
int wait(void);
int join(uint stack_va);
int kill(int pid);

// The last step before user mode, and the only place where a killed thread dies: it holds
// no kernel lock here. Interrupts stay off, so a later kill interrupts the user code itself.
static inline void exit_if_killed(void) {
  cli();
  if (myproc()->killed) {
    sti();
    exit();
  }
}

// Is `pid` (or for -1, anyone) another thread of the caller's space that has not exited?
int sibling_alive(int pid);

// For exec: move the caller to a new address space, under a new name.
void proc_replace_space(struct addrspace *as, const char *name);

#endif
