/* The kernel runs at KERNLINK and is loaded at EXTMEM (see memlayout.h). */
ENTRY(entry)

SECTIONS
{
  . = 0x80100000;
  .text : AT(0x100000) { *(.text .text.*) }
  .rodata : { *(.rodata .rodata.*) }

  . = ALIGN(4096);
  .data : { *(.data .data.*) }
  .bss : { *(.bss .bss.*) *(COMMON) }

  /* Free memory starts here. */
  end = .;

  /DISCARD/ : { *(.eh_frame .note.*) }
}
