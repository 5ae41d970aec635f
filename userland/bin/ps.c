// ps: list all threads. Those with the same SPACE share their memory.
#include "param.h"
#include "sysinfo.h"
#include "user.h"

int main(void) {
  struct procinfo p;
  printf(1, "  PID PARENT SPACE STATE     TICKS      SIZE NAME\n");
  for (int slot = 0; slot < NPROC; slot++)
    if (procinfo(slot, &p) > 0)
      printf(1, "%5d %6d %5d %-8s %6u %9u %s\n", p.pid, p.parent, p.space, p.state, p.ticks, p.size,
             p.name);
  return 0;
}
