// Keeping the CPUs' caches of page-table entries in step with the tables.
#ifndef TLB_H
#define TLB_H

struct addrspace;

// Flush this CPU's TLB.
void tlb_flush(void);

// After taking rights away in the page tables of `as`, wait until no CPU remembers them.
// The caller must hold no spin lock: two CPUs may be waiting for each other.
void tlb_shootdown(struct addrspace *as);

// Answer another CPU's tlb_shootdown.
void tlb_interrupt(void);

#endif
