// Copies between kernel and user memory.
#include "uaccess.h"
#include "proc.h"
#include "trap.h"
#include "vm.h"
#include "vmcopy.h"

// From usercopy.S.
int usercopy(void *to, const void *from, uint bytes);
extern char usercopy_failed[];

#define STRING_STEP 64 // divides PGSIZE, so a step never strays into the next page

static inline int below_size(uint va, uint bytes) {
  uint sz = myproc()->as->sz;
  return va <= sz && bytes <= sz - va;
}

int user_range_ok(uint va, uint bytes) {
  uint guard = myproc()->as->guard;
  return below_size(va, bytes) && (va + bytes <= guard || va >= guard + PGSIZE);
}

int copyin(void *to, uint va, uint bytes) {
  return below_size(va, bytes) ? usercopy(to, (void *)va, bytes) : -1;
}

int copyout(uint va, const void *from, uint bytes) {
  if (!below_size(va, bytes))
    return -1;
  // A fault may mean only that a sibling's fork has frozen the space.
  return usercopy((void *)va, from, bytes) ? addrspace_write(myproc()->as, va, from, bytes) : 0;
}

int copyinstr(char *to, uint va, uint size) {
  uint sz = myproc()->as->sz;
  if (va >= sz)
    return -1;
  uint limit = min(size, sz - va);
  for (uint length = 0; length < limit;) {
    uint step = min(limit - length, STRING_STEP - (va + length) % STRING_STEP);
    if (usercopy(to + length, (void *)(va + length), step) < 0)
      return -1;
    for (; step > 0; step--, length++)
      if (to[length] == 0)
        return length;
  }
  return -1;
}

int uaccess_recover(struct trapframe *tf) {
  if (tf->eip < (uint)usercopy || tf->eip >= (uint)usercopy_failed || rcr2() >= KERNBASE)
    return 0;
  tf->eip = (uint)usercopy_failed;
  return 1;
}
