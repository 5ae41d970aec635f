// Siblings that wrote during a fork would leave the child a mixture of old and new pages that
// the parent never had. So a shared space is frozen meanwhile: its directory forbids writes.
//
// A sibling's user code faults, and waits in addrspace_fault. Its system call cannot wait, since
// copyout may be called under a spin lock. So addrspace_write first gives the child the old page,
// and then writes through the kernel's own mapping, which is never frozen.
//
// Freezing changes only directory entries. A page's own entry always says what its rights are.
#include "vmcopy.h"
#include "string.h"
#include "tlb.h"

// In a page fault's error code: the page was present, and the access was a write.
#define WRITE_REFUSED (PTE_P | PTE_W)

// Give as->copy the page at `va`, unless it has it already. Called with as->copy_lock.
static void copy_page(struct addrspace *as, uint va) {
  uint from = *walkpgdir(as, va), *to = walkpgdir(as->copy, va);
  if (*to && !PTE_FLAGS(*to)) {
    memcpy(pte_target(*to), pte_target(from), PGSIZE);
    *to |= PTE_FLAGS(from);
  }
}

static void copy_pages(struct addrspace *as, struct addrspace *copy) {
  acquire(&as->copy_lock);
  as->copy = copy; // the instant that the child gets
  for (uint va = 0; va < as->sz; va += PGSIZE) {
    copy_page(as, va);
    release(&as->copy_lock); // lets in interrupts, and siblings' system calls
    acquire(&as->copy_lock);
  }
  as->copy = NULL;
  release(&as->copy_lock);
}

struct addrspace *copyuvm(struct addrspace *as) {
  acquiresleep(&as->lock);
  uint frozen = as->ref > 1 ? tables_below(as->sz) : 0;
  for (uint i = 0; i < frozen; i++)
    as->pgdir[i] &= ~PTE_W;
  if (frozen)
    tlb_shootdown(as);

  struct addrspace *copy = addrspace_reserve(as->sz, as->guard);
  if (copy)
    copy_pages(as, copy);

  for (uint i = 0; i < frozen; i++)
    as->pgdir[i] |= PTE_W;
  if (frozen)
    tlb_flush();
  releasesleep(&as->lock);
  return copy;
}

// The entry for the page at `va`, or 0 if it is not present. The caller must keep a
// shrink from freeing the table: by holding as->lock, or by having interrupts off.
static uint present_entry(struct addrspace *as, uint va) {
  uint entry = as->pgdir[PDX(va)] & PTE_P ? *walkpgdir(as, va) : 0;
  return entry & PTE_P ? entry : 0;
}

static int writable(uint entry) { return (entry & USER_PAGE) == USER_PAGE; }

int addrspace_fault(struct addrspace *as, uint va, uint error) {
  if (va >= KERNBASE || (error & WRITE_REFUSED) != WRITE_REFUSED)
    return 0;
  acquiresleep(&as->lock); // so the space is not frozen now
  uint entry = present_entry(as, va);
  // A page that has gone meanwhile faults once more, with the error code that says so.
  int retry = !entry || (writable(entry) && writable(as->pgdir[PDX(va)]));
  releasesleep(&as->lock);
  tlb_flush();
  return retry;
}

int addrspace_write(struct addrspace *as, uint va, const void *from, uint bytes) {
  uint done = 0;
  // Interrupts are now off, and a shrink frees nothing until this CPU has answered its shootdown.
  acquire(&as->copy_lock);
  while (done < bytes) {
    uint at = va + done, entry = present_entry(as, at);
    if (!writable(entry))
      break;
    if (as->copy)
      copy_page(as, at);
    uint step = min(bytes - done, PGSIZE - at % PGSIZE);
    memcpy((char *)pte_target(entry) + at % PGSIZE, (const char *)from + done, step);
    done += step;
  }
  release(&as->copy_lock);
  return done == bytes ? 0 : -1;
}
