// Time, counted in ticks of the first CPU's timer: 100 a second.
#ifndef CLOCK_H
#define CLOCK_H

#include "common.h"

extern volatile uint ticks;

// Called on every CPU's timer interrupt.
void clock_interrupt(void);

// Sleep until `duration` more ticks have come. Returns 0, or -1 if killed.
int clock_sleep(uint duration);

#endif
