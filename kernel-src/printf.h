// The kernel's own messages.
#ifndef PRINTF_H
#define PRINTF_H

#include "common.h"

// Print on the console, in one piece. Takes %d, %x and %s.
void cprintf(const char *format, ...);

// Report a bug in the kernel or a broken disk, with a backtrace, and stop the machine.
NORETURN void panic(const char *message);

// Set by panic. The other CPUs stop at their next interrupt or console output.
extern volatile uint panicked;

#endif
