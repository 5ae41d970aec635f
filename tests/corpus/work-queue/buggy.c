// A producer fills in a job after it has put the job on the queue.
// expect: data-race
#include "types.h"
#include "user.h"

struct job {
  struct job *next;
  char name[12];
} *queue;
lock_t lock;
cond_t posted;
int closed, letters;

void consumer(void *arg) {
  for (;;) {
    lock_acquire(&lock);
    while (!queue && !closed)
      cv_wait(&posted, &lock);
    struct job *job = queue;
    if (job)
      queue = job->next;
    lock_release(&lock);
    if (!job)
      exit();
    __sync_fetch_and_add(&letters, strlen(job->name)); // here
    free(job);
  }
}

int main(void) {
  for (int i = 0; i < 3; i++)
    thread_create(consumer, 0);
  for (int i = 0; i < 12; i++) {
    struct job *job = malloc(sizeof *job);
    strcpy(job->name, "");
    lock_acquire(&lock);
    job->next = queue;
    queue = job;
    cv_signal(&posted);
    lock_release(&lock);
    strcpy(job->name, "job"); // here
  }
  lock_acquire(&lock);
  closed = 1;
  cv_broadcast(&posted);
  lock_release(&lock);
  while (thread_join() > 0)
    ;
  printf(1, letters == 36 ? "TEST PASSED\n" : "TEST FAILED\n");
  exit();
}
