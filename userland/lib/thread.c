// Threads with stacks from malloc.
#include "library.h"

#define STACK_SIZE 4096 // and its alignment

// Lies just above a thread's stack, where an overflow, which runs downwards, cannot reach it.
struct thread {
  struct thread *volatile next;
  void *allocation;
  int pid;
};

// Those not yet joined. thread_join looks here, because it may also
// meet a thread that the program made with clone, on a stack of its own.
static struct thread *volatile threads;

WEAK int thread_create(void (*start)(void *), void *arg) {
  char *allocation = malloc(2 * STACK_SIZE + sizeof(struct thread));
  if (!allocation)
    return -1;
  char *stack = allocation + -(uint)allocation % STACK_SIZE;
  int pid = clone(start, arg, stack);
  if (pid < 0) {
    free(allocation);
    return -1;
  }

  // Only we can join it, so it does no harm that it is already running.
  struct thread *thread = (struct thread *)(stack + STACK_SIZE);
  thread->allocation = allocation;
  thread->pid = pid;
  __library_lock();
  thread->next = threads;
  threads = thread;
  __library_unlock();
  return pid;
}

WEAK int thread_join(void) {
  void *stack;
  int pid = join(&stack);
  if (pid < 0)
    return -1;

  __library_lock();
  struct thread *volatile *link = &threads;
  while (*link && (*link)->pid != pid)
    link = &(*link)->next;
  struct thread *thread = *link;
  if (thread)
    *link = thread->next;
  __library_unlock();

  if (thread)
    free(thread->allocation);
  return pid;
}
