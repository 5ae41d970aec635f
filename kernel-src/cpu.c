// Each CPU's segments. All are flat, except the task state and the one behind %gs.
#include "cpu.h"
#include "dev/apic.h"

struct cpu cpus[NCPU];
_Static_assert(NCPU <= 32, "a set of CPUs, such as ptable.idle_cpus, is the bits of a uint");
int ncpu;

// Bits of a descriptor's high word.
#define PRESENT 0x8000
#define RING3 0x6000
#define CODE 0x401a00 // 32 bits, readable
#define DATA 0x401200 // 32 bits, writable
#define TSS 0x000900
#define LIMIT_IN_PAGES 0x800000

static void set_segment(struct descriptor *d, uint base, uint limit, uint kind) {
  d->low = base << 16 | (limit & 0xffff);
  d->high = (base & 0xff000000) | (limit & 0xf0000) | PRESENT | kind | (base >> 16 & 0xff);
}

static void set_flat_segment(struct descriptor *d, uint base, uint kind) {
  set_segment(d, base, 0xfffff, kind | LIMIT_IN_PAGES);
}

void seginit(void) {
  struct cpu *c = cpus;
  for (uint apicid = lapicid(); c->apicid != apicid;)
    c++;
  c->self = c;
  c->id = c - cpus;
  c->ts.ss0 = KERNEL_DS;
  c->ts.iomb = sizeof c->ts; // past the end: user mode gets no ports

  set_flat_segment(&c->gdt[SEG_KCODE], 0, CODE);
  set_flat_segment(&c->gdt[SEG_KDATA], 0, DATA);
  set_flat_segment(&c->gdt[SEG_UCODE], 0, CODE | RING3);
  set_flat_segment(&c->gdt[SEG_UDATA], 0, DATA | RING3);
  set_flat_segment(&c->gdt[SEG_KCPU], (uint)c, DATA);
  set_segment(&c->gdt[SEG_TSS], (uint)&c->ts, sizeof c->ts - 1, TSS);

  // The other segment registers already hold the right selectors, with equal descriptors.
  ushort table[3] = {sizeof c->gdt - 1, (uint)c->gdt & 0xffff, (uint)c->gdt >> 16};
  __asm__ volatile("lgdt (%0)" : : "r"(table) : "memory");
  __asm__ volatile("movw %%ax, %%gs" : : "a"(KERNEL_GS) : "memory");
  __asm__ volatile("ltr %%ax" : : "a"(SEG_TSS * 8) : "memory");
}

void cpu_stop(void) {
  for (;;)
    __asm__ volatile("cli\n\thlt");
}
