/**
 * Random programs with the things that a JIT gets wrong: tangled control flow, calls, stack frames at the edges of
 * pages, faults, stale TLB entries, ring changes and code that rewrites itself. They never end, and compute nothing
 * in particular; a small kernel restarts one that crashes.
 */

import { type Random, randomSequence, SCRATCH, STACK_TOP } from "../../support/random-instructions.js";

const FUNCTIONS = 7;
const HEAP = 0x200000;
const REGISTERS = ["%eax", "%ecx", "%edx", "%ebx", "%esi", "%edi"];
const CONDITIONS = "o no b ae e ne be a s ns p np l ge le g".split(" ");

/** Pages of the heap come and go. Every trap folds its frame into a checksum in RAM. */
const KERNEL = `
  .set HEAP, ${HEAP}
  .set SUM, 0x70000
  .set TICKS, SUM + 4
  .set ROUNDS, SUM + 8
  # Neighbouring pages of the stack must not be neighbours in RAM.
  .irp page, -2, -1, 0, 1
    xorl $0x1000, TABLES + (STACK >> 10) + 4 * \\page
  .endr
restart:
  mov $KERNEL_STACK, %esp
  incl ROUNDS
  mov $0x23, %eax
  mov %eax, %ds
  mov %eax, %es
  mov $0x33, %eax
  mov %eax, %gs
  mov ROUNDS, %eax
  imul $148, %eax
  and $0x1ffc, %eax
  add $STACK, %eax
  testb $1, ROUNDS
  jz 1f
  push $0x23
  push %eax
  push $0x200
  push $0x1b
  push $main
  iret
1:mov %eax, %esp
  sti
  jmp main
trap:
  push %ds
  push %gs
  pusha
  mov $0x10, %eax
  mov %eax, %ds
  cld
  mov %esp, %esi
  mov $15, %ecx
1:lodsl
  roll $5, SUM
  add %eax, SUM
  loop 1b
  mov 40(%esp), %eax
  cmp $64, %eax
  jae resume
  cmp $TIMER_VECTOR, %eax
  je tick
  cmp $14, %eax
  jne restart
  mov %cr2, %eax
  shr $12, %eax
  lea -(HEAP >> 12)(%eax), %edx
  cmp $8, %edx
  jae restart
  orl $7, TABLES(,%eax,4)
  jmp resume
tick:
  incl TICKS
  testb $31, TICKS
  jz restart
  mov SUM, %eax
  mov %eax, %edx
  and $7, %eax
  shr $8, %edx
  and $0x1067, %edx
  xor %edx, TABLES + (HEAP >> 10)(,%eax,4)
  testb $0x10, SUM
  jz 1f
  shl $12, %eax
  invlpg HEAP(%eax)
1:testb $0x60, SUM
  jnz resume
  andl $~0x60, DIRECTORY + (LARGE >> 20)
  andl $~0x20, DIRECTORY
  andb $~2, GDT + 0x28 + 5
  mov $0x28, %eax
  ltr %ax
  mov %cr3, %eax
  mov %eax, %cr3
resume:
  popa
  pop %gs
  pop %ds
  add $8, %esp
  iret`;

class Writer {
  private labels = 0;
  private places: string[] = [];

  constructor(
    private readonly r: Random,
    private readonly hostile: boolean,
  ) {}

  text(): string {
    const indexes = Array.from({ length: FUNCTIONS }, (_, i) => i);
    const main = `main: movl $0, depth\n${indexes.map((i) => `call f${i}`).join("\n")}\njmp main`;
    const table = `functions: .long ${[...indexes, 0].map((i) => `f${i}`).join()}`;
    return [KERNEL, ...indexes.map((i) => this.function(i)), main, "depth: .long 0\nnear: .fill 16", table].join("\n");
  }

  private label = () => `L${this.labels++}`;
  private register = () => this.r.pick(REGISTERS);
  private condition = () => this.r.pick(CONDITIONS);

  private function(index: number): string {
    const { r } = this;
    const isLeaf = index < 2;
    const padding = r.below(3) === 0 ? `.balign 4096\n.fill ${4096 - r.below(60)}` : "";
    const patched = `patch${index}: mov $${r.word()}, ${this.register()}`;
    if (isLeaf) return `${padding}\nf${index}: ${patched}\n${this.simple()}\nret`;
    this.places = [this.label(), this.label(), this.label()];
    const body = this.places.map((place) => `${place}: ${this.statements(2)}`).join("\n");
    return `${padding}
      f${index}: push %ebp; mov %esp, %ebp; sub $64, %esp; movl $3, -4(%ebp); incl depth
      ${patched}
      cmpl $4, depth; jg 9f
      ${body}
      9: decl depth; leave; ret`;
  }

  private statements(depth: number): string {
    const statement = () => (this.r.below(3) === 0 ? this.control(depth) : this.simple());
    return Array.from({ length: 1 + this.r.below(4) }, statement).join("\n");
  }

  private control(depth: number): string {
    const { r } = this;
    const [a, b, c] = [this.label(), this.label(), this.label()];
    const inner = () => (depth > 0 ? this.statements(depth - 1) : this.simple());
    const counter = `${-8 - 4 * depth}(%ebp)`;
    const register = this.register();
    return r.pick([
      () => `j${this.condition()} ${a}\n${inner()}\njmp ${b}\n${a}: ${inner()}\n${b}:`,
      () => `j${this.condition()} ${a}\nj${this.condition()} ${a}\n${inner()}\n${a}: set${this.condition()} %dl`,
      () => `movl $${1 + r.below(6)}, ${counter}\n${a}: ${inner()}\ndecl ${counter}\njg ${a}`,
      () =>
        `movl $3, ${counter}\nj${this.condition()} ${b}\n${a}: ${inner()}\n${b}: ${inner()}\ndecl ${counter}\njg ${a}`,
      () => `decl -4(%ebp)\njg ${r.pick(this.places)}`,
      () => `call f${r.below(FUNCTIONS)}`,
      () => `push ${register}\ncall f${r.below(2)}\nadd $4, %esp`,
      () => `and $7, ${register}\ncall *functions(,${register},4)`,
      () => `and $1, ${register}\njmp *${a}(,${register},4)\n${a}: .long ${b}, ${c}\n${b}: ${inner()}\n${c}:`,
      () => `call ${a}\n.byte 0x0f, 0x0b\n${a}: addl $2, (%esp)\npush $${b}\nret $4\n${b}:`,
      () => `jmp ${b}\n${a}: .byte 0\n${b}: notb ${a}`,
      () => `xorb $1, ${a}\n${a}: jz ${b}\ninc ${register}\n${b}:`,
      () => `and $3, %ecx\njecxz ${b}\n${a}: adc %ecx, %eax\nloop ${a}\n${b}:`,
    ])();
  }

  private simple(): string {
    const { r } = this;
    const [x, y] = [this.register(), this.register()];
    const operation = r.pick(["add", "sub", "xor", "cmp", "adc", "sbb", "mov", "mov", "xchg", "test"]);
    const either = (memory: string) => (r.below(2) ? `${operation} ${y}, ${memory}` : `${operation} ${memory}, ${y}`);
    const heap = (register: string) => `and $${r.pick([0x7ffc, 0x3fff, 0x1003])}, ${register}; add $HEAP, ${register}`;
    const string = `${r.pick(["rep movs", "rep stos", "movs", "repe cmps", "scas"])}${r.pick(["b", "w", "l"])}`;
    const source = r.below(2)
      ? heap("%esi")
      : `lea ${r.below(17) - 8}(%edi), %esi; or $HEAP, %esi; and $HEAP + 0x7fff, %esi`;
    const usual = [
      () => this.sequence(),
      () => this.sequence(),
      () => `${operation} ${x}, ${y}`,
      () => `imul $${r.word() | 1}, ${x}; add $${r.word()}, ${x}; ror $${r.below(32)}, ${x}`,
      () => `${r.pick(["inc", "dec", "neg"])} ${x}; cmov${this.condition()} ${x}, ${y}`,
      () => `${heap(x)}; ${either(`(${x})`)}`,
      () => `${heap(x)}; push %ebp; mov ${x}, %ebp; ${either("(%ebp)")}; ${either("8(%ebp)")}; pop %ebp`,
      () => `push ${x}; push $1; ${either("4(%esp)")}; pop ${x}; lea 4(%esp), %esp`,
      () => `sub $${4 * r.below(400)} + 8, %esp; mov ${x}, (%esp); pushf; pop ${y}; lea -64(%ebp), %esp`,
      () => either(`near + ${r.below(12)}`),
      () => `and $3, ${x}; ${either(`near(,${x},${r.pick([1, 4])})`)}`,
      () => `and $0x3003, ${x}; ${either(`LARGE(${x})`)}`,
      () => `mov %cs, ${x}; test $3, ${x}; jnz 1f; mov $DIRECTORY, ${x}; mov ${x}, %cr3; 1:`,
      () =>
        `movb $-122, near + 60; 1: ${either(r.pick(["near", "-60(%esp)", "HEAP"]))}; shl %cl, ${y}; decb near + 60; js 1b`,
      () => either(`%gs:${r.below(253)}`),
      () => `mov DEVICE + ${r.pick([0x20, 0x20, 0x30])}, ${x}`,
      () =>
        `${heap("%edi")}; ${source}; and $${r.pick([7, 0x3ff])}, %ecx; ${r.pick(["cld", "cld", "std"])}; ${string}; cld`,
      () =>
        `mov $HEAP + 4000, %esi; mov ${x}, (%esi); lea ${r.below(9)}(%esi), %edi; mov $40, %ecx; rep movs${r.pick(["b", "l"])}`,
      () => `${operation} ${x}, ${y}; ${r.pick(["inc", "dec"])} ${x}; pushf; pop ${y}; add ${y}, near`,
      () => `int $${64 + r.below(3)}`,
      () => `pushf; xorl $${r.word() & 0xad5}, (%esp); popf`,
      () => `mov %cs, ${x}; test $3, ${x}; jnz 1f; cli; add ${x}, ${y}; sti; 1: ${r.pick(["nop", "pause"])}`,
      () => `push %gs; push $${r.pick([0, 0x23])}; pop %gs; pop %gs`,
    ];
    const rewriting = [
      () => `mov ${x}, patch${r.below(FUNCTIONS)} + 1`,
      () => `and $1, %eax; mov $patch${r.below(FUNCTIONS)} + 1, %edi; mov $4, %ecx; rep stosb`,
    ];
    const crashing = [
      () => `${r.pick(["div", "idiv"])} ${x}`,
      () => either(`%gs:${250 + r.below(8)}`),
      () => `and $0x3b, ${x}; mov ${x}, %${r.pick(["ds", "es", "fs", "gs"])}`,
      () => `mov SUM, ${x}`,
      () => `mov %fs:4, ${x}`,
      () => `.byte ${Array.from({ length: 3 }, () => r.below(256)).join()}`,
    ];
    const choice = r.below(40);
    const text = r.pick(choice === 0 ? rewriting : choice < 3 && this.hostile ? crashing : usual)();
    // A leaf has no frame of its own to go back to.
    return this.places.length === 0 && text.includes("-64(%ebp)") ? "nop" : text;
  }

  private sequence(): string {
    const { pieces } = randomSequence(this.r, 1 + this.r.below(3));
    const saved = SCRATCH - 64;
    return `push %ebp; mov %esp, ${saved}; mov $${STACK_TOP}, %esp
      .byte ${pieces.flat().join()}
      mov ${saved}, %esp; pop %ebp; cld`;
  }
}

/** A `hostile` program also has instructions that may crash it, and random bytes. */
export function randomSystem(r: Random, hostile: boolean): string {
  return new Writer(r, hostile).text();
}
