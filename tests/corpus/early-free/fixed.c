// Each job is freed after its worker is joined, and the memory is used again.
#include "types.h"
#include "user.h"

struct job {
  int input;
};
int total;

void worker(void *arg) {
  total += ((struct job *)arg)->input;
  exit();
}

int main(void) {
  for (int i = 0; i < 3; i++) {
    struct job *job = malloc(sizeof *job);
    job->input = i;
    thread_create(worker, job);
    thread_join();
    free(job);
  }
  exit();
}
