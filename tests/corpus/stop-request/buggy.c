// A statistic is reset by a plain store while a worker adds to it atomically.
// expect: data-race
#include "types.h"
#include "user.h"

int stop, beats, finished;

void worker(void *arg) {
  while (!__atomic_load_n(&stop, __ATOMIC_ACQUIRE))
    __sync_fetch_and_add(&beats, 1); // here
  exit();
}

void watchdog(void *arg) {
  for (int start = uptime(); !__atomic_load_n(&finished, __ATOMIC_ACQUIRE); sleep(1))
    if (uptime() - start > 200)
      printf(1, "TEST FAILED: too slow\n");
  exit();
}

int main(void) {
  thread_create(watchdog, 0);
  thread_create(worker, 0);
  sleep(2);
  beats = 0; // here
  sleep(2);
  __atomic_store_n(&stop, 1, __ATOMIC_RELEASE);
  thread_join();
  __atomic_store_n(&finished, 1, __ATOMIC_RELEASE);
  thread_join();
  exit();
}
