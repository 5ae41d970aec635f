// int usercopy(void *to, const void *from, uint bytes)
//
// The one place where the kernel may take a page fault. Returns 0, unless
// uaccess_recover sends it on to usercopy_failed, which returns -1.

  .text
  .globl usercopy, usercopy_failed
  .type usercopy, @function
usercopy:
  pushl %esi
  pushl %edi
  movl 12(%esp), %edi
  movl 16(%esp), %esi
  movl 20(%esp), %ecx
  xorl %eax, %eax
  shrl $2, %ecx
  jz 1f
  rep movsl
1:
  movl 20(%esp), %ecx
  andl $3, %ecx
  jz 2f
  rep movsb
2:
  popl %edi
  popl %esi
  ret
usercopy_failed:
  decl %eax
  jmp 2b
  .size usercopy, . - usercopy
