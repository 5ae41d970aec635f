// Copying an address space for fork, while the caller's siblings go on running in it.
#ifndef VMCOPY_H
#define VMCOPY_H

#include "vm.h"

// A copy of the caller's space as it was at one instant, with each page's rights, or NULL.
struct addrspace *copyuvm(struct addrspace *as);

// Handle a page fault in the caller's space. Returns whether the instruction should be retried.
// It may sleep. A fault in copyin or copyout does not come here: see uaccess_recover.
int addrspace_fault(struct addrspace *as, uint va, uint error);

// Write to the caller's space even if it is frozen, without sleeping. The range must lie
// below KERNBASE. Returns 0, or -1 at the first page that the program could not write itself.
int addrspace_write(struct addrspace *as, uint va, const void *from, uint bytes);

#endif
