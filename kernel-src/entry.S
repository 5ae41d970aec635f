// Where each CPU enters the kernel: the first from the boot sector, the others from
// a start-up interrupt (see mp.c). They turn on paging, take a stack and call C.
// Until then they run at physical addresses, so symbols go through V2P_WO.
#include "memlayout.h"
#include "mmu.h"
#include "param.h"

  .text
  .globl entry
entry:
  // Map the first 4 MB both where the CPU is now and where the kernel is linked.
  movl $(PTE_P | PTE_W | PTE_PS), %eax
  movl %eax, V2P_WO(entry_pgdir)
  movl %eax, V2P_WO(entry_pgdir) + 4 * KERNEL_PDE
  movl $main, %ebx

// Continue at the C function in %ebx.
start_paging:
  movl %cr4, %eax
  orl $CR4_PSE, %eax
  movl %eax, %cr4
  movl $V2P_WO(entry_pgdir), %ecx
  movl %ecx, %cr3
  movl %cr0, %eax
  andl $~(CR0_CD | CR0_NW), %eax
  orl $(CR0_PG | CR0_WP), %eax
  movl %eax, %cr0

  // CPUs arrive together, so each claims its stack atomically.
  movl $KSTACKSIZE, %eax
  lock xaddl %eax, stack_bytes_taken
  leal cpu_stacks + KSTACKSIZE(%eax), %esp
  xorl %ebp, %ebp // ends backtraces
  pushl %ebp
  jmp *%ebx

// The other CPUs start in real mode, in a copy of this code at the start of the page %cs points to.
  .code16
  .globl ap_trampoline, ap_trampoline_end
ap_trampoline:
  cli
  lgdtl %cs:(ap_gdt_pointer - ap_trampoline)
  movl %cr0, %edx
  orb $CR0_PE, %dl
  movl %edx, %cr0
  ljmpl $KERNEL_CS, $V2P_WO(ap_entry)
ap_gdt_pointer:
  .word 3 * 8 - 1
  .long V2P_WO(ap_gdt)
ap_trampoline_end:

  .code32
ap_entry:
  movl $KERNEL_DS, %edx
  movw %dx, %ss
  movw %dx, %ds
  movw %dx, %es
  movl $mpenter, %ebx
  jmp start_paging

  .data
  .balign 8
ap_gdt:
  .long 0, 0
  .long 0x0000ffff, 0x00cf9a00 // code: all 4 GB, 32 bits, ring 0
  .long 0x0000ffff, 0x00cf9200 // data: likewise

  .bss
  .balign PGSIZE
entry_pgdir:
  .space PGSIZE
cpu_stacks: // each CPU starts up, and later idles, on one of these
  .space NCPU * KSTACKSIZE
stack_bytes_taken:
  .space 4
