// fork, wait, kill, sleep and preemption.
#include "../check.h"
#include "../state.h"

#define SPINNERS (NCPU + 1)

volatile int value = 1;

static void test(void) {
  int parent = getpid(), pid = fork();
  if (pid == 0) {
    CHECK(value++ == 1 && about(getpid()).parent == parent);
    exit();
  }
  CHECK(wait() == pid && value == 1 && wait() == -1 && kill(pid) == -1);

  int before = uptime();
  CHECK(sleep(3) == 0 && uptime() - before >= 3 && sleep(-1) == -1);
  if ((pid = fork()) == 0) {
    sleep(1 << 30);
    CHECK(!"a killed process ran on");
  }
  AWAIT(asleep(pid));
  CHECK(kill(pid) == 0 && wait() == pid);

  // We run again although there are more endless loops than CPUs.
  int spinners[SPINNERS];
  for (int i = 0; i < SPINNERS; i++)
    if ((spinners[i] = fork()) == 0)
      for (;;)
        ;
  sleep(2);
  for (int i = 0; i < SPINNERS; i++)
    CHECK(kill(spinners[i]) == 0 && wait() == spinners[i]);

  // Processes fork until the table is full, and leave their children to init.
  for (int depth = 0; depth < 7; depth++)
    fork();
  if (getpid() != parent)
    exit();
}
