// A function for each system call. The kernel finds the arguments where the caller left them.
#include "syscall.h"
#include "traps.h"

  .macro stub name, number
  .weak \name
  .type \name, @function
\name:
  movl $\number, %eax
  int $T_SYSCALL
  ret
  .size \name, . - \name
  .endm

  .text
  stub fork, SYS_fork
  stub exit, SYS_exit
  stub wait, SYS_wait
  stub pipe, SYS_pipe
  stub read, SYS_read
  stub kill, SYS_kill
  stub exec, SYS_exec
  stub fstat, SYS_fstat
  stub chdir, SYS_chdir
  stub dup, SYS_dup
  stub getpid, SYS_getpid
  stub sbrk, SYS_sbrk
  stub sleep, SYS_sleep
  stub uptime, SYS_uptime
  stub open, SYS_open
  stub write, SYS_write
  stub mknod, SYS_mknod
  stub unlink, SYS_unlink
  stub link, SYS_link
  stub mkdir, SYS_mkdir
  stub close, SYS_close
  stub __clone, SYS_clone
  stub join, SYS_join
  stub __cv_wait, SYS_cv_wait
  stub cv_signal, SYS_cv_signal
  stub cv_broadcast, SYS_cv_broadcast
  stub __sibling_alive, SYS_sibling_alive
  stub procinfo, SYS_procinfo
  stub freepages, SYS_freepages
