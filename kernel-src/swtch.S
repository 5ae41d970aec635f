// void swtch(struct context **save, struct context *resume)
//
// Push a struct context, store its address in *save, and pop `resume` from the stack it is on.
// To its caller this is a function that takes a long time to return, so the registers
// that any function may change need no saving.

  .text
  .globl swtch
  .type swtch, @function
swtch:
  .irp register, ebp, ebx, esi, edi
  pushl %\register
  .endr
  movl 20(%esp), %ecx
  movl %esp, (%ecx)
  movl 24(%esp), %esp
  .irp register, edi, esi, ebx, ebp
  popl %\register
  .endr
  ret
  .size swtch, . - swtch
