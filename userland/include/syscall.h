// System call numbers. A program puts one in %eax and executes `int $T_SYSCALL`, with
// the arguments on its stack above a return address. The result comes back in %eax.
#ifndef XV6_SYSCALL_H
#define XV6_SYSCALL_H

#define SYS_fork 1
#define SYS_exit 2
#define SYS_wait 3
#define SYS_pipe 4
#define SYS_read 5
#define SYS_kill 6
#define SYS_exec 7
#define SYS_fstat 8
#define SYS_chdir 9
#define SYS_dup 10
#define SYS_getpid 11
#define SYS_sbrk 12
#define SYS_sleep 13
#define SYS_uptime 14
#define SYS_open 15
#define SYS_write 16
#define SYS_mknod 17
#define SYS_unlink 18
#define SYS_link 19
#define SYS_mkdir 20
#define SYS_close 21

// Threads.
#define SYS_clone 22
#define SYS_join 23
#define SYS_cv_wait 24
#define SYS_cv_signal 25
#define SYS_cv_broadcast 26
#define SYS_sibling_alive 27

// See sysinfo.h.
#define SYS_procinfo 28
#define SYS_freepages 29

#endif
