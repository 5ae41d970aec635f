// The interrupt controllers: a local APIC in each CPU, and one I/O APIC for the devices.
#ifndef DEV_APIC_H
#define DEV_APIC_H

#include "common.h"

#define APIC_PAGE 0xFEC00000 // one 4 MB page holds the registers of both

// Turn on this CPU's APIC and its timer.
void lapic_init(void);
uint lapic_id(void);

// Acknowledge the interrupt being handled.
void lapic_eoi(void);

// Interrupt another CPU. Interrupts must be off.
void lapic_interrupt(uint apicid, uint irq);

// Reset another CPU and start it in real mode at a page below 1 MB.
void lapic_start_cpu(uint apicid, uint physical_address);

// Mask every device interrupt.
void ioapic_init(void);

// Send a device's interrupts to the first CPU.
void ioapic_enable(uint irq);

#endif
