// Reports on the process table.
#ifndef PROCINFO_H
#define PROCINFO_H

#include "sysinfo.h"

// Fill in `info` and return 1, or return 0 if that slot holds no thread.
int proc_describe(uint slot, struct procinfo *info);

// List all threads on the console, for Ctrl-P.
void procdump(void);

#endif
