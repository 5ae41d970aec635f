// The interrupt controllers: a local APIC in each CPU, and one I/O APIC for the devices.
#ifndef DEV_APIC_H
#define DEV_APIC_H

#include "common.h"

#define APIC_PAGE 0xFEC00000 // one 4 MB page holds the registers of both

// Turn on this CPU's APIC and its timer.
void lapicinit(void);
uint lapicid(void);

// Acknowledge the interrupt being handled.
void lapiceoi(void);

// Interrupt another CPU. Interrupts must be off.
void lapic_interrupt(uint apicid, uint irq);

// Reset another CPU and start it in real mode at a page below 1 MB.
void lapicstartap(uint apicid, uint physical_address);

// Mask every device interrupt.
void ioapicinit(void);

// Send a device's interrupts to the first CPU.
void ioapicenable(uint irq);

#endif
