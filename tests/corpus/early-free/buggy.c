// A job is freed while its worker may still need it.
// expect: use-after-free
#include "types.h"
#include "user.h"

struct job {
  int input;
};
int total;

void worker(void *arg) {
  total += ((struct job *)arg)->input; // here
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++) {
    struct job *job = malloc(sizeof *job);
    job->input = i;
    thread_create(worker, job);
    free(job); // here
    thread_join();
  }
  exit();
}
