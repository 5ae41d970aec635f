// The smallest system that looks like xv6 from outside: a shell in ring 3 that reads lines with `int $64`, and runs a
// child in another address space. The first letter of a line tells the child what to do.

import { Machine, type MachineOptions } from "../../emulator/index.js";
import { assembleAt, bareMetal } from "./bare-metal.js";

/** Both programs are linked here; the child is loaded 4 MB higher. */
const USER = 0x400000;

export interface ToyOptions extends MachineOptions {
  prompt?: string;
  read?: number;
  sleep?: number;
  /** The shell's line buffer. */
  lineLimit?: number;
  /** How many bytes the shell asks for in one read. */
  readSize?: number;
}

/** The calls other than fork, exit, read and sleep act out what a kernel can do. */
const calls = ({ read = 5, sleep = 13 }: ToyOptions) => `
  .set FORK, 1
  .set EXIT, 2
  .set READ, ${read}
  .set SLEEP, ${sleep}
  .set PRINT, 40
  .set SPECIAL, 41
  .macro sys number, a=$0, b=$0, c=$0
    pushl \\c
    pushl \\b
    pushl \\a
    pushl $0
    mov $\\number, %eax
    int $64
    add $16, %esp
  .endm
`;

const KERNEL = `
  .set SHELL_SPACE, 0x20000
  .set NEW_SHELL_SPACE, 0x21000
  .set CHILD_SPACE, 0x22000
  .set KERNEL_STACK, 0x2004
  .set ticks, DATA
  .set taken, DATA + 4
  .set committed, DATA + 8
  .set typed, DATA + 12
  .set noise, DATA + 16
  .set shell_esp, DATA + 20
  .set queue, DATA + 0x100
  .macro space at, frame
    movl $0x87, \\at
    movl $\\frame + 0x87, \\at + 4
    movl $0xfec00083, \\at + 4 * 0x3fb
  .endm
  .macro switch space
    mov $\\space, %eax
    mov %eax, %cr3
  .endm
  .macro paging space
    mov $0x10, %eax
    mov %eax, %cr4
    switch \\space
    mov $0x80000001, %eax
    mov %eax, %cr0
  .endm
  .macro pause_for_interrupt
    sti
    hlt
    cli
  .endm

  test %ebp, %ebp
  jnz other_cpu
  space SHELL_SPACE, ${USER}
  space NEW_SHELL_SPACE, ${USER}
  space CHILD_SPACE, ${2 * USER}
  paging SHELL_SPACE
  gate 6, exit
  gate 32, tick
  gate 36, key
  gate 64, system_call, 0xee00
  movl $16, KERNEL_STACK + 4
  mov $40, %eax
  ltr %ax
  timer
  route 4, 36
  port 0x3f9, 1
  mov $banner, %esi
  call print
start_shell:
  movl $0x30000, KERNEL_STACK
enter_user:
  mov $35, %eax
  mov %eax, %ds
  push %eax
  push $${USER + 0x10000}
  push $0x202
  push $27
  push $${USER}
  iret

# Once told to, prints a dot every few instructions from the child's address space, and counts them.
other_cpu:
  cmpl $0, noise
  je other_cpu
  paging CHILD_SPACE
1:
  port 0x3f8, '.'
  incl noise
  mov $20, %ecx
  loop .
  jmp 1b

tick:
  incl ticks
  eoi
  iret

# Like xv6's console: it echoes, holds 128 bytes, and hands over whole lines or a full buffer.
key:
  pusha
1:
  mov $0x3fd, %dx
  in %dx, %al
  test $1, %al
  jz 3f
  mov $0x3f8, %dx
  in %dx, %al
  mov typed, %ebx
  mov %ebx, %ecx
  sub taken, %ecx
  cmp $128, %ecx
  je 1b
  out %al, %dx
  and $127, %ebx
  mov %al, queue(%ebx)
  incl typed
  cmp $127, %ecx
  je 2f
  cmp $10, %al
  jne 1b
2:
  mov typed, %ebx
  mov %ebx, committed
  jmp 1b
3:
  eoi
  popa
  iret

print:
  mov $0x3f8, %dx
1:
  lodsb
  test %al, %al
  jz 2f
  out %al, %dx
  mov $1500, %ecx
  loop .
  jmp 1b
2:
  ret

system_call:
  mov 12(%esp), %ebp
  mov 4(%ebp), %esi
  cmp $PRINT, %eax
  jne 1f
  call print
  iret
1:
  cmp $READ, %eax
  je read
  cmp $SLEEP, %eax
  je sleep
  cmp $EXIT, %eax
  je exit
  cmp $SPECIAL, %eax
  je special
  mov %cr3, %eax
  push %eax
  mov %esp, shell_esp
  movl $0x31000, KERNEL_STACK
  switch CHILD_SPACE
  mov %esi, %ebx
  jmp enter_user
exit:
  mov shell_esp, %esp
  pop %eax
  mov %eax, %cr3
  movl $0x30000, KERNEL_STACK
  iret

read:
  mov 8(%ebp), %edi
  mov 12(%ebp), %ecx
1:
  mov taken, %ebx
  cmp committed, %ebx
  jne 2f
  pause_for_interrupt
  jmp 1b
2:
  incl taken
  and $127, %ebx
  mov queue(%ebx), %al
  mov %al, (%edi)
  inc %edi
  cmp $10, %al
  loopne 1b
  mov %edi, %eax
  sub 8(%ebp), %eax
  iret

sleep:
  add ticks, %esi
1:
  pause_for_interrupt
  cmp ticks, %esi
  ja 1b
  iret

special:
  cmp $'p', %esi
  jne 1f
  mov $panic, %esi
  call print
  jmp .
1:
  cmp $'h', %esi
  jne 1f
  stop
1:
  cmp $'t', %esi
  jne 1f
  lidt DATA + 0x1000
  ud2
1:
  cmp $'o', %esi
  jne 1f
  mov $0x604, %dx
  mov $0x2000, %ax
  out %ax, %dx
1:
  cmp $'n', %esi
  jne 1f
  movl $1, noise
  iret
1:
  cmp $'r', %esi
  jne 1f
  movl $0, SHELL_SPACE + 4
  switch NEW_SHELL_SPACE
  jmp start_shell
1:
  cmp $'w', %esi
  jne block
  # Waits 300 ticks, leaving the process's address space between them, as stock xv6 does.
  mov $300, %ecx
1:
  switch SHELL_SPACE
  pause_for_interrupt
  switch CHILD_SPACE
  loop 1b
  iret
block:
  pause_for_interrupt
  jmp block

banner: .asciz "booting\\n"
panic: .asciz "cpu 0: panic: out of cheese\\n 80104a2f"
`;

/** A line that starts with '!' is the shell's own business, as `cd` is. */
const shell = ({ prompt = "$ ", lineLimit = 99, readSize = 1 }: ToyOptions) => `
1:
  sys PRINT, $prompt
  mov $line, %edi
2:
  push %edi
  sys READ, $0, %edi, $${readSize}
  pop %edi
  add %eax, %edi
  cmpb $10, -1(%edi)
  je 3f
  cmp $line + ${lineLimit}, %edi
  jb 2b
3:
  movzbl line, %ebx
  cmp $'!', %ebx
  jne 4f
  sys PRINT, $complaint
  jmp 1b
4:
  sys FORK, %ebx
  jmp 1b
prompt: .asciz ${JSON.stringify(prompt)}
complaint: .asciz "cannot do that\\n"
  .org 0x1000
line:
`;

const CHILD = `
  cmp $'e', %ebx
  jne 1f
  sys PRINT, $tricky
  jmp done
1:
  cmp $'f', %ebx
  jne 2f
  .byte 0xd9, 0xe8 # fld1
2:
  cmp $'l', %ebx
  je .
  cmp $'c', %ebx
  jne 1f
  sys READ, $0, $${USER + 0x1000}, $100
  sys PRINT, $${USER + 0x1000}
  jmp done
1:
  cmp $'s', %ebx
  jne 1f
  sys SLEEP, $500
  jmp done
1:
  cmp $10, %ebx
  je done
  sys SPECIAL, %ebx
done:
  sys EXIT
tricky: .asciz "e\\n$ panic: not really\\n$ "
`;

export function toyOs(options: ToyOptions = {}): Machine {
  const base = bareMetal(calls(options) + KERNEL, options);
  const segments = [
    ...base.program.segments,
    { address: USER, bytes: assembleAt(USER, calls(options) + shell(options)) },
    { address: 2 * USER, bytes: assembleAt(USER, calls(options) + CHILD) },
  ];
  return new Machine({ ...base, program: { ...base.program, segments } });
}
