// From a vector to trap() and back. The pushes here build a struct trapframe.
#include "mmu.h"

// Entry points for the next `count` vectors, 16 bytes apart.
// The processor pushes an error code for a few; the others push 0 to match.
  .macro entries count, has_error_code
  .rept \count
  .balign 16
  .if \has_error_code == 0
  pushl $0
  .endif
  pushl $vector
  jmp alltraps
  .set vector, vector + 1
  .endr
  .endm

  .text
  .balign 16
  .globl vectors
vectors:
  .set vector, 0
  entries 8, 0
  entries 1, 1 // double fault
  entries 1, 0
  entries 5, 1 // bad task state to page fault
  entries 2, 0
  entries 1, 1 // alignment check
  entries (NVECTORS-18), 0

  .globl alltraps
alltraps:
  .irp segment, ds, es, fs, gs
  pushl %\segment
  .endr
  pushal

  // Trust nothing that user code could have set.
  cld
  movl $KERNEL_DS, %ecx
  movw %cx, %ds
  movw %cx, %es
  movl $KERNEL_GS, %ecx
  movw %cx, %gs

  pushl %esp
  call trap
  popl %eax

  .globl trapret
trapret:
  popal
  .irp segment, gs, fs, es, ds
  popl %\segment
  .endr
  addl $8, %esp // trapno and err
  iret
