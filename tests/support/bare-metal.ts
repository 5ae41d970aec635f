// Assembly programs that run on the bare machine, and the start-up code that they share.

import { assemble } from "../../assembler/index.js";
import { Machine, type MachineOptions } from "../../emulator/index.js";
import { link } from "../../linker/index.js";

export const LOAD_ADDRESS = 0x100000;
/** Zeroed memory in which programs leave their results. */
export const DATA = 0x200000;

/** The bytes of a program whose only section is its text. */
export function assembleAt(address: number, text: string): Uint8Array {
  const bytes = assemble({ name: "test.s", text: `.text\n.globl _start\n_start:\n${text}\n` });
  return link([{ name: "test.o", bytes }], { format: "binary", omagic: true, sectionStarts: { ".text": address } })
    .bytes;
}

export const MACROS = `
  .set DATA, ${DATA}
  .set APIC, 0xfee00000
  .set IDT, 0x1000
  .macro port number, value
    mov $\\number, %dx
    mov $\\value, %al
    out %al, %dx
  .endm
  .macro gate vector, handler, type=0x8e00
    mov $\\handler, %eax
    mov %ax, IDT + 8 * \\vector
    movw $8, IDT + 8 * \\vector + 2
    mov $\\type, %ax
    mov %eax, IDT + 8 * \\vector + 4
  .endm
  .macro eoi
    movl $0, APIC + 0xb0
  .endm
  # Vector 32, once a tick.
  .macro timer
    movl $0xb, APIC + 0x3e0
    movl $0x20020, APIC + 0x320
    movl $10000000, APIC + 0x380
  .endm
  .macro route irq, vector, cpu=0
    movl $0x10 + 2 * \\irq + 1, 0xfec00000
    movl $\\cpu << 24, 0xfec00010
    movl $0x10 + 2 * \\irq, 0xfec00000
    movl $\\vector, 0xfec00010
  .endm
  .macro stop
    cli
    hlt
  .endm
`;

const TRAMPOLINE = 0x8000;

/** Takes another CPU from real mode to the program. Its GDT has kernel and user segments, and a TSS at 0x2000. */
const TRAMPOLINE_TEXT = `
  .code16
  lgdtl pointer
  mov $1, %eax
  mov %eax, %cr0
  ljmpl $8, $${LOAD_ADDRESS}
  .org 0x40
pointer:
  .word 47
  .long gdt
  .org 0x50
gdt:
  .quad 0, 0x00cf9b000000ffff, 0x00cf93000000ffff, 0x00cffb000000ffff, 0x00cff3000000ffff, 0x0000890020000067
`;

/** Every CPU arrives at the program with its own stack, its APIC enabled, and its number in %ebp. */
const START_UP = `
  lgdt ${TRAMPOLINE + 0x40}
  mov $16, %eax
  mov %eax, %ds
  mov %eax, %es
  mov %eax, %ss
  mov APIC + 0x20, %ebp
  shr $24, %ebp
  imul $0x1000, %ebp, %esp
  add $0x11000, %esp
  lidt idt_pointer
  movl $0x1ff, APIC + 0xf0
  test %ebp, %ebp
  jnz program
  movl $0xc4500, APIC + 0x300
  movl $0xc4600 + ${TRAMPOLINE >> 12}, APIC + 0x300
  jmp program
idt_pointer:
  .word 2047
  .long IDT
program:
`;

/** Options for a machine that runs `text` on all its CPUs. */
export function bareMetal(text: string, options: MachineOptions = {}): MachineOptions {
  const segments = [
    { address: LOAD_ADDRESS, bytes: assembleAt(LOAD_ADDRESS, MACROS + START_UP + text) },
    { address: TRAMPOLINE, bytes: assembleAt(TRAMPOLINE, TRAMPOLINE_TEXT) },
  ];
  return { ramSize: 16 << 20, ...options, program: { segments, entry: LOAD_ADDRESS } };
}

export function startBareMetal(text: string, options: MachineOptions = {}): Machine {
  return new Machine(bareMetal(text, options));
}

/** Runs until the machine ends or is idle for good, or `until` has passed. */
export function finish(machine: Machine, until = 1e9) {
  for (;;) {
    const stop = machine.run({ until });
    if (stop.kind !== "idle" || stop.until === Infinity) return stop;
  }
}

/** The word at DATA + 4 * index. */
export function result(machine: Machine, index = 0): number {
  return new DataView(machine.readPhysical(DATA + 4 * index, 4).buffer).getUint32(0, true);
}
