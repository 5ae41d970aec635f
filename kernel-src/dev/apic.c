// The local and I/O APICs, at their standard addresses.
#include "dev/apic.h"
#include "cpu.h"
#include "traps.h"
#include "x86.h"

#define LAPIC(offset) (*(volatile uint *)(0xFEE00000 + (offset)))
#define LAPIC_ID LAPIC(0x020)
#define TASK_PRIORITY LAPIC(0x080)
#define END_OF_INTERRUPT LAPIC(0x0b0)
#define SPURIOUS_VECTOR LAPIC(0x0f0)
#define COMMAND LAPIC(0x300)
#define COMMAND_TARGET LAPIC(0x310)
#define TIMER_VECTOR LAPIC(0x320)
#define LINT0_VECTOR LAPIC(0x350)
#define LINT1_VECTOR LAPIC(0x360)
#define TIMER_START LAPIC(0x380)
#define TIMER_DIVIDER LAPIC(0x3e0)

#define APIC_ON 0x100
#define MASKED 0x10000
#define PERIODIC 0x20000
#define DIVIDE_BY_1 0xb
#define CYCLES_PER_TICK 10000000 // 100 ticks a second on a 1 GHz bus

// Bits of COMMAND.
#define SEND_INIT 0x500
#define SEND_STARTUP 0x600
#define SENDING 0x1000
#define ASSERT 0x4000
#define LEVEL_TRIGGERED 0x8000

// The I/O APIC's registers are reached by number, through a window.
#define IOAPIC_SELECT (*(volatile uint *)APIC_PAGE)
#define IOAPIC_WINDOW (*(volatile uint *)(APIC_PAGE + 0x10))
#define IOAPIC_VERSION 1
#define IOAPIC_ROUTES 0x10

// The masks of the two 8259 controllers that the APICs replace.
#define PIC1_MASK 0x21
#define PIC2_MASK 0xa1

void lapicinit(void) {
  SPURIOUS_VECTOR = APIC_ON | (T_IRQ0 + IRQ_SPURIOUS);
  LINT0_VECTOR = MASKED;
  LINT1_VECTOR = MASKED;
  TASK_PRIORITY = 0;
  TIMER_DIVIDER = DIVIDE_BY_1;
  TIMER_VECTOR = PERIODIC | (T_IRQ0 + IRQ_TIMER);
  TIMER_START = CYCLES_PER_TICK;
}

uint lapicid(void) { return LAPIC_ID >> 24; }

void lapiceoi(void) { END_OF_INTERRUPT = 0; }

static void send(uint apicid, uint command) {
  while (COMMAND & SENDING)
    cpu_relax();
  COMMAND_TARGET = apicid << 24;
  COMMAND = command;
}

void lapic_interrupt(uint apicid, uint irq) { send(apicid, ASSERT | (T_IRQ0 + irq)); }

// The MultiProcessor Specification's sequence, without the pauses that only old chips need.
void lapicstartap(uint apicid, uint physical_address) {
  send(apicid, SEND_INIT | LEVEL_TRIGGERED | ASSERT);
  send(apicid, SEND_INIT | LEVEL_TRIGGERED);
  send(apicid, SEND_STARTUP | physical_address / PGSIZE);
  send(apicid, SEND_STARTUP | physical_address / PGSIZE);
}

static void route(uint irq, uint flags) {
  IOAPIC_SELECT = IOAPIC_ROUTES + 2 * irq + 1;
  IOAPIC_WINDOW = cpus[0].apicid << 24;
  IOAPIC_SELECT = IOAPIC_ROUTES + 2 * irq;
  IOAPIC_WINDOW = flags | (T_IRQ0 + irq);
}

void ioapicinit(void) {
  outb(PIC1_MASK, 0xff);
  outb(PIC2_MASK, 0xff);
  IOAPIC_SELECT = IOAPIC_VERSION;
  uint last_irq = IOAPIC_WINDOW >> 16 & 0xff;
  for (uint irq = 0; irq <= last_irq; irq++)
    route(irq, MASKED);
}

void ioapicenable(uint irq) { route(irq, 0); }
