// The system calls' handlers. Each gets the words that the caller pushed, already
// copied into the kernel, and returns the caller's result. Numbers are in syscall.h.
#ifndef SYSCALLS_H
#define SYSCALLS_H

#include "common.h"

struct trapframe;

// Carry out the call that the registers in `tf` ask for.
void syscall(struct trapframe *tf);

typedef int syscall_handler(const uint *arg);

// sysproc.c
syscall_handler sys_fork, sys_exit, sys_wait, sys_kill, sys_getpid, sys_sbrk, sys_sleep, sys_uptime;
syscall_handler sys_clone, sys_join, sys_cv_wait, sys_cv_signal, sys_cv_broadcast;
syscall_handler sys_sibling_alive, sys_procinfo, sys_freepages;

// sysfile.c
syscall_handler sys_read, sys_write, sys_close, sys_dup, sys_fstat, sys_pipe;
syscall_handler sys_open, sys_mkdir, sys_mknod, sys_link, sys_unlink, sys_chdir, sys_exec;

#endif
