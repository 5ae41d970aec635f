/** Faults, rings, segments and paging: code for the protection kernel, and what Intel's manual says must come of it. */

import { DONE, type ProtectionCase, type Report } from "./protection-kernel.js";

export interface Case extends ProtectionCase {
  name: string;
  expected: Partial<Report>;
  /** Why QEMU is no judge of this case. */
  notInQemu?: string;
}

const [DE, DB, BP, OF, BR, UD, NM, DF, TS, NP, SS, GP, PF] = [0, 1, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14];
const [ABSENT, READ_ONLY, KERNEL_ONLY, SPARE] = [0x300000, 0x302000, 0x304000, 0x30];
const NO_SEGMENT_CHECKS = "it checks no segment limit or type on an access";

const fault = (vector: number, error = 0, more: Partial<Report> = {}) => ({ vector, error, atLabel: true, ...more });
const done = (eax: number) => ({ vector: DONE, eax });

function test(name: string, kernel: string, user: string | null, expected: Partial<Report>, notInQemu?: string): Case {
  return { name, kernel, user: user ?? undefined, expected, notInQemu };
}
const inKernel = (name: string, code: string, expected: Partial<Report>, notInQemu?: string) =>
  test(name, code, null, expected, notInQemu);
const inUser = (name: string, code: string, expected: Partial<Report>, notInQemu?: string) =>
  test(name, "", code, expected, notInQemu);

const SMALL = "describe SPARE, DATA, 0xff, 0x92, 4; load %fs, SPARE;";
const DOWNWARD = "describe SPARE, DATA, 0xff, 0x96, 0; load %fs, SPARE;";
const callGate = (access: number, body: string) => `gate GDT+SPARE, KCODE, 1f, ${access}, 2; jmp 2f; 1: ${body}; 2:`;
const handler = (vector: number, access: number, body: string) =>
  `gate IDT+8*${vector}, KCODE, 1f, ${access}; jmp 2f; 1: ${body}; 2:`;

const msr = (number: number, value: string) => `mov $${number}, %ecx; mov $${value}, %eax; xor %edx, %edx; wrmsr;`;
/** Makes `body` the code that `sysenter` enters. */
const fastCall = (body: string) =>
  `${msr(0x174, "KCODE")} ${msr(0x175, "KSTACK - 64")} ${msr(0x176, "1f")} jmp 2f; 1: ${body}; 2:`;
const FAST_CALL = "mov %esp, %ecx; mov $3f, %edx; sysenter; 3:";

const PRIVILEGED = [
  ...["hlt", "cli", "sti", "clts", "wbinvd", "rdmsr", "wrmsr", "lgdt gdtr", "lidt idtr", "ltr %ax", "lldt %ax"],
  ...["lmsw %ax", "invlpg DATA", "mov %cr3, %eax", "mov %eax, %cr3", "mov %db0, %eax", "in $0x84, %al"],
];

// biome-ignore format: one case to a line
export const PROTECTION_CASES: Case[] = [
  inUser("division by zero", "xor %ecx, %ecx; mov $5, %eax; 9: div %ecx", fault(DE, 0, { eax: 5, cs: 0x1b })),
  inUser("a quotient too large for a byte", "mov $0x200, %eax; mov $2, %cl; 9: div %cl", fault(DE)),
  inUser("the most negative number over -1", "mov $0x80000000, %eax; cltd; mov $-1, %ecx; 9: idiv %ecx", fault(DE)),
  inUser("a 64-bit dividend that is too large", "mov $-1, %edx; mov $-1, %ecx; 9: div %ecx", fault(DE)),
  inUser("cpuid offers sysenter and MSRs", "mov $1, %eax; cpuid; mov %edx, %eax; and $0x820, %eax", done(0x820)),
  inKernel("an MSR holds what was written", `${msr(0x176, "0x12345678")} mov $-1, %eax; rdmsr; add %edx, %eax`, done(0x12345678)),
  inKernel("an unknown MSR reads as zero", `${msr(0x4321, "7")} rdmsr`, done(0)),
  test("sysenter with no code segment", msr(0x174, "0"), "9: sysenter", fault(GP, 0, { cs: 0x1b })),
  inKernel("sysexit with no code segment", `${msr(0x174, "0")} 9: sysexit`, fault(GP)),
  test("sysexit in ring 3", msr(0x174, "KCODE"), "9: sysexit", fault(GP)),
  test("sysenter reaches ring 0 on its own stack", fastCall("mov %esp, %eax; 9: ud2"), "sysenter", fault(UD, 0, { cs: 8, eax: 0x204000 - 64 })),
  test("sysenter loads %ss", fastCall("mov %ss, %eax; sysexit"), FAST_CALL, { ...done(0x10), cs: 0x1b }),
  test("sysenter turns interrupts off", `mov $0xff, %al; out %al, $0x21; ${fastCall("pushf; pop %eax; and $0x200, %eax; sysexit")} sti`, FAST_CALL, done(0)),
  test("sysexit takes the stack from %ecx", fastCall("sub $8, %ecx; sysexit"), `${FAST_CALL} mov %ss, %eax; add %esp, %eax`, done(0x205000 - 8 + 0x23)),
  test("sysexit gives up the kernel's rights", fastCall("mov KERNEL_ONLY, %eax; sysexit"), `${FAST_CALL} 9: mov KERNEL_ONLY, %eax`, fault(PF, 5)),
  inUser("aam with radix 0", "9: aam $0", fault(DE)),
  inUser("ud2", "9: ud2", fault(UD)),
  inUser("lock on a register operand", "9: .byte 0xf0; inc %eax", fault(UD), "it ignores the prefix"),
  inUser("an instruction of 16 bytes", "9: .fill 15, 1, 0x66; nop", fault(GP)),
  test("x87 code with CR0.EM", "mov %cr0, %eax; or $4, %eax; mov %eax, %cr0", "9: .byte 0xd9, 0xe8", fault(NM)),
  inKernel("int3 returns past itself", "int3; 9:", fault(BP)),
  inKernel("into after an overflow", "mov $0x7f, %al; inc %al; into; 9:", fault(OF)),
  inUser("bound below the range", "movl $1, DATA; movl $5, DATA+4; 9: bound %eax, DATA", fault(BR)),
  inUser("TF traps one instruction after popf", "push $0x102; popf; inc %eax; 9: inc %eax", fault(DB, 0, { eax: 1 })),
  inUser("TF traps after each iteration", "mov $3, %ecx; mov $DATA, %edi; push $0x102; popf; 9: rep stosb", fault(DB)),

  ...PRIVILEGED.map((text) => inUser(`${text} in ring 3`, `9: ${text}`, fault(GP))),
  inUser("popf in ring 3 keeps IF and IOPL", "push $0x3203; popf; pushf; pop %eax", done(3)),
  test("IOPL 3 allows cli and any port", "push $0x3002; popf", "cli; out %al, $0x84; mov $1, %eax", done(1)),
  inUser("the bitmap opens two ports", "out %ax, $0x80; mov $1, %eax", done(1)),
  inUser("a wide access needs every port", "9: out %ax, $0x81", fault(GP)),
  inUser("a port beyond the bitmap", "mov $0x3f8, %edx; 9: in %dx, %al", fault(GP)),

  inUser("int through a kernel's gate", "9: int $32", fault(GP, 32 * 8 + 2)),
  inKernel("int beyond the IDT", "9: int $64", fault(GP, 64 * 8 + 2)),
  inKernel("int through an absent gate", "movb $0x0e, IDT+8*32+5; 9: int $32", fault(NP, 32 * 8 + 2)),
  inKernel("an exception with an absent gate", "movb $0x0e, IDT+8*6+5; 9: ud2", fault(NP, 6 * 8 + 3), "it never sets EXT"),
  inKernel("a gate that leads to data", "movw $KDATA, IDT+8*32+2; 9: int $32", fault(GP, 0x10)),
  inKernel("two contributory faults", "movb $0x0e, IDT+8*13+5; int $64", { vector: DF, error: 0 }),
  inKernel("a page fault with no handler", "movb $0x0e, IDT+8*14+5; mov ABSENT, %eax", { vector: DF, cr2: ABSENT }),
  test("a trap from ring 3 pushes five words on the TSS's stack", handler(49, 0xef, "mov %esp, %eax; add 12(%esp), %eax; iret"), "int $49", done(0x204000 - 20 + 0x205000)),
  inKernel("a trap within ring 0 pushes three", `${handler(49, 0x8f, "mov %esp, %eax; iret")} int $49`, done(0x204000 - 12)),
  inKernel("a 16-bit gate pushes halves", `describe SPARE, 0x100000, 0xffff, 0x9a, 4; gate IDT+8*32, SPARE, 1f, 0x86; movw $0, IDT+8*32+6; int $32; 1: mov %esp, %eax`, done(0x204000 - 6)),
  inKernel("an interrupt gate clears IF", `mov $0xff, %al; out %al, $0x21; ${handler(32, 0x8e, "pushf; pop %eax; iret")} push $0x202; popf; int $32`, done(2)),
  inKernel("a trap gate keeps IF", `mov $0xff, %al; out %al, $0x21; ${handler(32, 0x8f, "pushf; pop %eax; iret")} push $0x202; popf; int $32`, done(0x202)),
  test("a TSS whose stack is a user's", `describe SPARE, 0, 0xfffff, 0xba; movb $0xee, IDT+8*32+5; movw $SPARE, IDT+8*32+2; movl $UDATA, TASK+16`, "9: int $32", fault(TS, 0x20, { cs: 0x1b })),
  inUser("iret to ring 3 empties the kernel's segments", "mov %fs, %eax", done(0)),
  inUser("iret to an inner ring", "pushf; push $KCODE; push $0; 9: iret", fault(GP, 8)),
  inKernel("iret to ring 3 with a kernel stack", "push $KDATA; push $0; pushf; push $UCODE; push $0; 9: iret", fault(GP, 0x10, { cs: 8 })),

  test("a call gate copies parameters and lret drops them", callGate(0xec, "mov 8(%esp), %eax; sub 12(%esp), %eax; lret $8"), "push $2; push $7; lcall $SPARE, $0; add %esp, %eax", done(0x205005)),
  test("a call gate for the kernel alone", callGate(0x8c, "lret"), "9: lcall $SPARE, $0", fault(GP, SPARE)),
  test("a jump through a gate gains no privilege", callGate(0xec, "lret"), "9: ljmp $SPARE, $0", fault(GP, 8)),
  inUser("a far call to kernel code", "9: lcall $KCODE, $0", fault(GP, 8)),
  test("conforming code runs at the caller's level", "describe SPARE, 0, 0xfffff, 0x9e", "lcall $SPARE, $1f; jmp 2f; 1: mov %cs, %eax; lret; 2:", done(SPARE + 3)),
  inKernel("a far jump to data", "9: ljmp $KDATA, $0", fault(GP, 0x10)),
  inKernel("a far jump beyond the limit", "describe SPARE, 0, 0xff, 0x9a, 4; 9: ljmp $SPARE, $0x100", fault(GP, 0, { cs: 8 })),
  inKernel("16-bit code with a base", "describe SPARE, 0x100000, 0xffff, 0x9a, 0; mov $-1, %eax; ljmp $SPARE, $1f-0x100000; .code16; 1: xor %ax, %ax; .code32", done(0xffff0000)),

  inUser("a kernel's segment in ring 3", "load %ds, KDATA", fault(GP, 0x10)),
  inKernel("a selector whose own level is too low", "load %ds, KDATA+3", fault(GP, 0x10)),
  inKernel("a selector beyond the GDT", "load %ds, 0x40", fault(GP, 0x40)),
  inKernel("a local selector with no LDT", "load %ds, 0x0c", fault(GP, 0x0c)),
  inKernel("an absent data segment", "describe SPARE, 0, 0, 0x12; load %ds, SPARE", fault(NP, SPARE)),
  inKernel("an absent stack segment", "describe SPARE, 0, 0, 0x12; load %ss, SPARE", fault(SS, SPARE)),
  inKernel("a null stack segment", "load %ss, 0", fault(GP)),
  inKernel("unreadable code as data", "describe SPARE, 0, 0, 0x98; load %ds, SPARE", fault(GP, SPARE)),
  inKernel("loading a segment marks it accessed", `${SMALL} movzbl GDT+SPARE+5, %eax`, done(0x93)),
  inKernel("a base is added, up to the last byte", `${SMALL} movl $77, DATA+0xfc; mov %fs:0xfc, %eax`, done(77)),
  inKernel("one byte beyond the limit", `${SMALL} 9: mov %fs:0xfd, %eax`, fault(GP), NO_SEGMENT_CHECKS),
  inKernel("expand-down data lies above its limit", `${DOWNWARD} movl $78, DATA+0x100; mov %fs:0x100, %eax`, done(78)),
  inKernel("expand-down data at its limit", `${DOWNWARD} 9: mov %fs:0xff, %al`, fault(GP), NO_SEGMENT_CHECKS),
  inKernel("an access through a null segment", "load %fs, 0; 9: mov %fs:0, %al", fault(GP), NO_SEGMENT_CHECKS),
  inKernel("a write through %cs", "9: mov %eax, %cs:DATA", fault(GP), NO_SEGMENT_CHECKS),
  test("a push beyond the stack's limit", "describe SPARE, DATA, 0xff, 0xf2, 4", "load %ss, SPARE+3; mov $0x102, %esp; 9: push %eax", fault(SS), NO_SEGMENT_CHECKS),
  test("a 16-bit stack moves only %sp", "describe SPARE, DATA, 0xffff, 0xf2, 0", "load %ss, SPARE+3; mov $0x12340000, %esp; push %eax; mov %esp, %eax", done(0x1234fffc)),
  inKernel("a segment in the LDT", "describe SPARE, GDT, 0x3f, 0x82, 0; mov $SPARE, %eax; lldt %ax; load %fs, KDATA+4; sldt %eax", done(SPARE)),
  inKernel("ltr refuses a busy task", "mov $TSS, %eax; 9: ltr %ax", fault(GP, 0x28)),
  inKernel("lfs loads a far pointer", "movl $5, DATA; movw $UDATA, DATA+4; lfs DATA, %eax; mov %fs, %edx; add %edx, %eax", done(0x28)),
  inUser("sgdt is open to users", "sgdt DATA; mov DATA+2, %eax; add DATA, %al", done(0x20003f)),
  inUser("lsl scales the limit", "mov $UDATA, %edx; lsl %dx, %eax", done(0xffffffff)),
  inUser("lar gives the rights", "mov $UCODE, %edx; lar %dx, %eax; and $0xf0fe00, %eax", done(0xc0fa00)),
  inUser("verr and verw", "mov $UCODE, %edx; verr %dx; setz %al; verw %dx; setz %ah", done(1)),
  inUser("arpl raises a selector's level", "mov $KDATA, %eax; mov $3, %edx; arpl %dx, %ax", done(0x13)),

  inKernel("a read of an absent page", "9: mov ABSENT+5, %eax", fault(PF, 0, { cr2: ABSENT + 5 })),
  inUser("a user's write to an absent page", "9: mov %eax, ABSENT", fault(PF, 6, { cr2: ABSENT })),
  inUser("a user's read of a kernel page", "9: mov KERNEL_ONLY, %eax", fault(PF, 5, { cr2: KERNEL_ONLY })),
  inUser("a read-modify-write faults as a write", "9: incl ABSENT", fault(PF, 6), "it faults on the read"),
  inKernel("CR0.WP binds the kernel", "9: mov %eax, READ_ONLY", fault(PF, 3, { cr2: READ_ONLY })),
  inKernel("without CR0.WP the kernel writes anywhere", "mov $0x80000011, %eax; mov %eax, %cr0; movl $3, READ_ONLY; mov READ_ONLY, %eax", done(3)),
  inUser("a 4 MB page maps and protects", "movl $9, DATA; mov LARGE+DATA, %eax; 9: mov %eax, LARGE+DATA", fault(PF, 7, { eax: 9 })),
  inUser("a write across two pages names the second", "9: mov %eax, READ_ONLY-2", fault(PF, 7, { cr2: READ_ONLY })),
  test("and writes nothing to the first", `movl $1, READ_ONLY-4; ${handler(14, 0x8e, "mov READ_ONLY-4, %eax; int $48")}`, "movl $-1, READ_ONLY-2", done(1)),
  test("a faulting add leaves the flags", handler(14, 0x8e, "mov 12(%esp), %eax; and $0xfff, %eax; int $48"), "push $0x803; popf; addl $0, READ_ONLY", done(0x803)),
  test("a faulting pop leaves %esp", handler(14, 0x8e, "mov 16(%esp), %eax; int $48"), "push $1; popl READ_ONLY", done(0x204ffc)),
  test("rep movs stops at the faulting element", handler(14, 0x8e, "mov %ecx, %eax; int $48"), "mov $DATA, %esi; mov $ABSENT-12, %edi; mov $10, %ecx; rep movsl", done(7)),
  inUser("a jump to an absent page", "mov $ABSENT, %eax; jmp *%eax", { vector: PF, error: 4, cr2: ABSENT }),
  inUser("an instruction that runs into an absent page", "movb $0xb8, ABSENT-2; mov $ABSENT-2, %eax; jmp *%eax", { vector: PF, cr2: ABSENT, eax: ABSENT - 2 }),
  inUser("the last byte before an absent page runs", "movb $0xc3, ABSENT-1; mov $ABSENT-1, %eax; call *%eax", done(ABSENT - 1)),
  inKernel("a read sets the accessed bit alone", "mov DATA, %eax; movzbl PTES+(DATA>>10), %eax", done(0x27)),
  inKernel("a write sets the dirty bit", "mov DATA, %eax; mov %eax, DATA; movzbl PTES+(DATA>>10), %eax", done(0x67)),
  inKernel("the TLB keeps a stale entry", "movl $4, DATA; movl $0, PTES+(DATA>>10); mov DATA, %eax", done(4)),
  inKernel("invlpg drops it", "movl $4, DATA; movl $0, PTES+(DATA>>10); invlpg DATA; 9: mov DATA, %eax", fault(PF)),
  inKernel("so does a load of CR3", "movl $4, DATA; movl $0, PTES+(DATA>>10); mov %cr3, %edx; mov %edx, %cr3; 9: mov DATA, %eax", fault(PF)),
  inKernel("paging needs protected mode", "mov $0x80000010, %eax; 9: mov %eax, %cr0", fault(GP), "it accepts the value"),
];
