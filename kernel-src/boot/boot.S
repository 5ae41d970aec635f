// The boot sector. The firmware loads it at 0x7c00 and starts it in real mode.
// It enters protected mode, loads the ELF file that begins at sector 1 of the
// first IDE disk, and jumps to its entry point with paging still off.

#define CODE_SELECTOR 8
#define DATA_SELECTOR 16
#define HEADERS 0x10000 // where the start of the ELF file is read to
#define HEADERS_SIZE 4096

// Offsets in the ELF header, and in a program header.
#define E_ENTRY 24
#define E_PHOFF 28
#define E_PHNUM 44
#define P_TYPE 0
#define P_OFFSET 4
#define P_PADDR 12
#define P_FILESZ 16
#define P_MEMSZ 20
#define P_SIZE 32
#define PT_LOAD 1

  .text
  .code16
  .globl start
start:
  cli
  cld
  xorw %ax, %ax
  movw %ax, %ds
  movw %ax, %ss
  movw $start, %sp

  // Have the keyboard controller connect address line 20, or odd megabytes alias even ones.
  call await_controller
  movb $0xd1, %al
  outb %al, $0x64
  call await_controller
  movb $0xdf, %al
  outb %al, $0x60

  lgdt gdt_pointer
  movl %cr0, %ecx
  orb $1, %cl
  movl %ecx, %cr0
  ljmp $CODE_SELECTOR, $protected

await_controller:
  inb $0x64, %al
  testb $2, %al
  jnz await_controller
  ret

  .code32
protected:
  movl $DATA_SELECTOR, %ecx
  movw %cx, %ss
  movw %cx, %ds
  movw %cx, %es
  movl $start, %esp

  xorl %ebx, %ebx
  movl $HEADERS, %edi
  movl $HEADERS_SIZE, %esi
  call read_file
  cmpl $0x464c457f, HEADERS // "\x7fELF"
  jne stop

  // %ebp walks the program headers; their count in memory runs down to zero.
  movl HEADERS + E_PHOFF, %ebp
  addl $HEADERS, %ebp
next_segment:
  decw HEADERS + E_PHNUM
  js enter_kernel
  cmpl $PT_LOAD, P_TYPE(%ebp)
  jne 1f
  movl P_OFFSET(%ebp), %ebx
  movl P_PADDR(%ebp), %edi
  movl P_FILESZ(%ebp), %esi
  call read_file

  // The rest of the segment is zero.
  movl P_PADDR(%ebp), %edi
  addl P_FILESZ(%ebp), %edi
  movl P_MEMSZ(%ebp), %ecx
  subl P_FILESZ(%ebp), %ecx
  addl $3, %ecx
  shrl $2, %ecx
  xorl %eax, %eax
  rep stosl
1:
  addl $P_SIZE, %ebp
  jmp next_segment

enter_kernel:
  // The entry point may be given as its virtual address, 2 GB above the physical one.
  movl HEADERS + E_ENTRY, %eax
  andl $0x7fffffff, %eax
  call *%eax
stop:
  hlt
  jmp stop

// Read %esi bytes from offset %ebx of the file to address %edi.
// Whole sectors are read, so up to 511 bytes on either side are overwritten too.
read_file:
  addl %edi, %esi // where to stop
  movl %ebx, %eax
  andl $511, %eax
  subl %eax, %edi
  shrl $9, %ebx
next_sector:
  cmpl %esi, %edi
  jb 1f
  ret
1:
  incl %ebx // the file's sector n is the disk's sector n + 1
  call await_disk

  // Ports 0x1f2 to 0x1f7 take a count, four bytes of sector number and drive, and a command.
  movb $0xf2, %dl
  movb $1, %al
  outb %al, %dx
  leal 0xe0000000(%ebx), %eax
  movl $4, %ecx
2:
  incl %edx
  outb %al, %dx
  shrl $8, %eax
  decl %ecx
  jnz 2b
  incl %edx
  movb $0x20, %al
  outb %al, %dx

  call await_disk
  movb $0xf0, %dl
  movb $128, %cl
  rep insl
  jmp next_sector

// Wait until the disk is not busy. Leaves the status port in %edx.
await_disk:
  movl $0x1f7, %edx
1:
  inb %dx, %al
  testb $0x80, %al
  jnz 1b
  ret

  .balign 8
gdt:
  .long 0, 0
  .long 0x0000ffff, 0x00cf9a00 // code: all 4 GB, 32 bits, ring 0
  .long 0x0000ffff, 0x00cf9200 // data: likewise
gdt_pointer:
  .word 3 * 8 - 1
  .long gdt
