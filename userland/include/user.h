// System calls and the C library. A call that fails returns -1 unless it says otherwise.
// A program may define any of these functions itself, and its own is then used.
#ifndef XV6_USER_H
#define XV6_USER_H

#include "types.h"

struct stat;

// Processes.
int fork(void);
int exec(char *path, char **argv);
int exit(void) __attribute__((noreturn)); // ends the calling thread only
int wait(void);
int kill(int pid);
int getpid(void);
char *sbrk(int bytes);
int sleep(int ticks); // 100 ticks a second; sleep(0) lets other threads run
int uptime(void);

// Files.
int open(const char *path, int mode);
int read(int fd, void *to, int bytes);
int write(int fd, const void *from, int bytes);
int close(int fd);
int dup(int fd);
int pipe(int *fds);
int fstat(int fd, struct stat *result);
int stat(const char *path, struct stat *result);
int link(const char *path, const char *new_path);
int unlink(const char *path);
int mkdir(const char *path);
int mknod(const char *path, short major, short minor);
int chdir(const char *path);

// Threads. A thread's function must end by calling exit().
int clone(void (*start)(void *), void *arg, void *stack);
int join(void **stack);
int thread_create(void (*start)(void *), void *arg);
int thread_join(void);

// A spin lock. All zeros is unlocked.
typedef struct {
  volatile uint locked;
  uint holder_esp; // while locked, an address in the holder's stack, for debuggers
} lock_t;

void lock_init(lock_t *);
void lock_acquire(lock_t *);
void lock_release(lock_t *);

// A condition variable. The kernel keeps its waiters, and knows it by its address.
typedef struct {
  uint unused;
} cond_t;

void cv_init(cond_t *);
void cv_wait(cond_t *, lock_t *);
void cv_signal(cond_t *);
void cv_broadcast(cond_t *);

// Memory. Any thread may call these; malloc returns 0 when memory has run out.
void *malloc(uint bytes);
void free(void *block);

// Text. printf takes %d %u %x %p %s %c %%, with - and 0 flags, a width, and l or ll.
// Up to 256 bytes of its output go out in one write, so other threads cannot split them.
void printf(int fd, const char *format, ...);
char *gets(char *line, int size);
int atoi(const char *digits);
uint strlen(const char *text);
int strcmp(const char *left, const char *right);
char *strcpy(char *to, const char *from);
char *strchr(const char *text, char wanted);
void *memset(void *to, int byte, uint bytes);
void *memmove(void *to, const void *from, int bytes);

#endif
