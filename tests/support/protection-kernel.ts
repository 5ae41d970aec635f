/**
 * A tiny kernel that runs pieces of code one after another, each with fresh tables, and reports the trap that ends
 * each. It needs only flat 32-bit mode to start, and has a Multiboot header so that QEMU can load it too.
 *
 * Selectors   KCODE KDATA UCODE UDATA TSS, and SPARE and SPARE2 for a case to fill with `describe`
 * Pages       the first 4 MB are open to users, but for ABSENT, READ_ONLY and KERNEL_ONLY; LARGE maps them again
 *             as one read-only page; PTES is the page table
 * Gates       interrupt gates for vectors 0 to 63; users may call only 48, which ends a case, and the trap gate 49
 * Ports       the bitmap covers ports 0 to 0x87, and lets users reach 0x80 and 0x81
 */

export const REPORT_PORT = 0xe9;
export const EXIT_PORT = 0xf4;
export const DONE = 48;

export interface ProtectionCase {
  /** Runs in ring 0. */
  kernel?: string;
  /** Then runs in ring 3. Either part may put the label `9:` where the trap's %eip is to point. */
  user?: string;
}

export interface Report {
  vector: number;
  error: number;
  atLabel: boolean;
  cs: number;
  eax: number;
  cr2: number;
}

const PUSHES_ERROR_CODE = [8, 10, 11, 12, 13, 14];

const stub = (vector: number) =>
  `.balign 16; ${PUSHES_ERROR_CODE.includes(vector) ? "" : "push $0;"} push $${vector}; jmp report`;

const KERNEL = `
  KCODE = 0x08; KDATA = 0x10; UCODE = 0x1b; UDATA = 0x23; TSS = 0x28; SPARE = 0x30; SPARE2 = 0x38
  GDT = 0x200000; IDT = 0x200100; TASK = 0x200400; PDES = 0x201000; PTES = 0x202000
  KSTACK = 0x204000; USTACK = 0x205000; DATA = 0x206000; NEXT = 0x207000; LABEL = NEXT + 4
  ABSENT = 0x300000; READ_ONLY = 0x302000; KERNEL_ONLY = 0x304000; LARGE = 0x400000

  .macro describe selector, base, limit, access, flags=0xc
    movl $((\\base & 0xffff) << 16) | (\\limit & 0xffff), GDT + (\\selector & ~7)
    movl $(\\base & 0xff000000) | (\\flags << 20) | (\\limit & 0xf0000) | (\\access << 8) | ((\\base >> 16) & 0xff), GDT + (\\selector & ~7) + 4
  .endm
  .macro gate slot, selector, target, access, parameters=0
    movl $\\target, \\slot
    movl $\\target, \\slot + 4
    movw $\\selector, \\slot + 2
    movw $(\\access << 8) | \\parameters, \\slot + 4
  .endm
  .macro load segment, selector
    mov $\\selector, %dx
    9: mov %dx, \\segment
  .endm

  jmp start
  .balign 4
  .long 0x1badb002, 0, -0x1badb002
gdtr: .word 0x3f; .long GDT
idtr: .word 0x1ff; .long IDT

prepare:
  push $2; popf
  mov $0x11, %eax; mov %eax, %cr0
  describe KCODE, 0, 0xfffff, 0x9a
  describe KDATA, 0, 0xfffff, 0x92
  describe UCODE, 0, 0xfffff, 0xfa
  describe UDATA, 0, 0xfffff, 0xf2
  describe TSS, TASK, 0x79, 0x89, 0
  lgdt gdtr
  ljmp $KCODE, $1f
1: mov $KDATA, %eax; mov %ax, %ds; mov %ax, %es; mov %ax, %ss; mov %ax, %fs; mov %ax, %gs
  mov $TSS, %eax; ltr %ax
  movl $KSTACK, TASK + 4; movl $KDATA, TASK + 8; movw $104, TASK + 102; movw $0xfffc, TASK + 120
  xor %ecx, %ecx; mov $stubs, %eax
1: mov %eax, IDT(,%ecx,8); mov %eax, IDT + 4(,%ecx,8); movl $0x8e000000 | KCODE, IDT + 2(,%ecx,8)
  add $16, %eax; inc %ecx; cmp $64, %ecx; jne 1b
  movb $0xee, IDT + 8 * 48 + 5; movb $0xef, IDT + 8 * 49 + 5
  lidt idtr
  mov $PTES, %edi; mov $7, %eax
1: stosl; add $0x1000, %eax; cmp $PTES + 0x1000, %edi; jne 1b
  movl $0, PTES + (ABSENT >> 10); andl $~2, PTES + (READ_ONLY >> 10); andl $~4, PTES + (KERNEL_ONLY >> 10)
  movl $PTES + 7, PDES; movl $0x85, PDES + 4
  mov $0x10, %eax; mov %eax, %cr4; mov $PDES, %eax; mov %eax, %cr3; mov $0x80010011, %eax; mov %eax, %cr0
  xor %eax, %eax; lldt %ax; mov %eax, %cr2
  ret

to_user:
  pop %edx; push $UDATA; pop %ds; push $UDATA; pop %es
  push $UDATA; push $USTACK; pushf; push $UCODE; push %edx
  iret

  .balign 16
stubs:
  ${Array.from({ length: 64 }, (_, vector) => stub(vector)).join("\n")}
report:
  mov $KDATA, %edx; mov %dx, %ds; mov %dx, %es
  push %eax; mov %cr2, %eax; push %eax; push LABEL
  cld; mov %esp, %esi; mov $28, %ecx; mov $${REPORT_PORT}, %edx; rep outsb
  jmp *NEXT

start:
`;

export function protectionKernel(cases: readonly ProtectionCase[]): string {
  const pieces = cases.map(
    ({ kernel = "", user }, i) => `
      mov $KSTACK, %esp; call prepare; movl $end${i}, NEXT; movl $label${i}, LABEL
      9:
      ${kernel}
      ${user === undefined ? "" : `call to_user\n${user}`}
      int $${DONE}
      label${i} = 9b
      end${i}:`,
  );
  return `${KERNEL}${pieces.join("")}\nout %al, $${EXIT_PORT}; hlt\n`;
}

/** Decodes what the kernel wrote to REPORT_PORT. */
export function readReports(output: Iterable<number>): Report[] {
  const words = new Uint32Array(Uint8Array.from(output).buffer);
  return Array.from({ length: words.length / 7 }, (_, i) => {
    const [label, cr2, eax, vector, error, eip, cs] = words.subarray(7 * i, 7 * i + 7);
    return { vector, error, atLabel: eip === label, cs: cs & 0xffff, eax, cr2 };
  });
}
