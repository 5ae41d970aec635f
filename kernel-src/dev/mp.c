// The firmware lists the CPUs in the tables of Intel's MultiProcessor Specification.
// A machine without them is taken to have one.
#include "dev/mp.h"
#include "cpu.h"
#include "dev/apic.h"
#include "memlayout.h"
#include "string.h"

#define POINTER_SIGNATURE 0x5f504d5f // "_MP_"
#define TABLE_SIGNATURE 0x504d4350   // "PCMP"

struct mp_pointer {
  uint signature;
  uint table; // physical address
  uint unused[2];
};

struct mp_processor {
  uchar type; // 0; processors come before the other kinds of entry
  uchar apicid;
  uchar version;
  uchar flags;
  uint unused[4];
};

#define PROCESSOR_USABLE 1

// The entries follow it.
struct mp_table {
  uint signature;
  uint unused[10];
};

// The BIOS data area says where the firmware keeps its own data.
#define EXTENDED_DATA_SEGMENT (*(ushort *)P2V(0x40e))
#define BASE_MEMORY_KB (*(ushort *)P2V(0x413))

#define TRAMPOLINE 0x7000                         // a free page that real mode can reach
extern char ap_trampoline[], ap_trampoline_end[]; // in entry.S

static int checksum_ok(const struct mp_pointer *pointer) {
  uchar sum = 0;
  for (uint i = 0; i < sizeof *pointer; i++)
    sum += ((const uchar *)pointer)[i];
  return sum == 0;
}

static struct mp_table *mpsearch1(uint start, uint bytes) {
  struct mp_pointer *pointer = P2V(start), *limit = P2V(start + bytes);
  for (; pointer < limit; pointer++)
    if (pointer->signature == POINTER_SIGNATURE && checksum_ok(pointer) && pointer->table < PHYSTOP)
      return P2V(pointer->table);
  return NULL;
}

static struct mp_table *mpconfig(void) {
  struct mp_table *table = mpsearch1(EXTENDED_DATA_SEGMENT * 16, 1024);
  if (!table && BASE_MEMORY_KB)
    table = mpsearch1((BASE_MEMORY_KB - 1) * 1024, 1024);
  if (!table)
    table = mpsearch1(0xf0000, 0x10000);
  return table && table->signature == TABLE_SIGNATURE ? table : NULL;
}

void mpinit(void) {
  cpus[ncpu++].apicid = lapicid();
  struct mp_table *table = mpconfig();
  if (!table)
    return;
  struct mp_processor *entry = (struct mp_processor *)(table + 1);
  for (; entry->type == 0 && ncpu < NCPU; entry++)
    if ((entry->flags & PROCESSOR_USABLE) && entry->apicid != cpus[0].apicid)
      cpus[ncpu++].apicid = entry->apicid;
}

void startothers(void) {
  memcpy(P2V(TRAMPOLINE), ap_trampoline, ap_trampoline_end - ap_trampoline);
  for (int i = 1; i < ncpu; i++)
    lapicstartap(cpus[i].apicid, TRAMPOLINE);
  for (int i = 1; i < ncpu; i++)
    while (!cpus[i].started)
      cpu_relax();
}
