import { describe, expect, test } from "vitest";
import type { JitOptions } from "../../../emulator/jit/index.js";
import { Random } from "../../support/random-instructions.js";
import { inRegions, Lockstep, program, SMALL_SEGMENT, TABLES } from "./rig.js";

/** Runs a program on both engines until it halts, and gives what the JIT's side ended with. */
function finish(text: string, options: JitOptions = {}, slice = () => 50_000) {
  const pair = new Lockstep(program(`${text}\nhlt`), { hotCount: 5, ...options });
  while (pair.run(slice()) === "limit") expect(pair.instructions).toBeLessThan(5_000_000);
  pair.compareRam();
  const { cpu, memory, counters } = pair.subject;
  return { ...cpu.registers(), ...counters, memory, share: inRegions(counters) / cpu.instructions };
}

const repeat = (count: number, body: string) => `mov $${count}, %ebx\n8: ${body}\ndec %ebx\njnz 8b`;
const map = (page: number, frame: number) => `movl $${frame | 7}, TABLES + ${page >> 10}`;
const ENTER_USER = `mov $0x23, %eax; mov %eax, %ds; mov %eax, %es
  push $0x23; push $STACK; push $2; push $0x1b; push $7f; iret; 7:`;

const FIBONACCI = `
  push $20; call fib; jmp 9f
  fib: mov 4(%esp), %eax; cmp $2, %eax; jl 1f
    push %ebx; dec %eax; push %eax; call fib
    mov %eax, %ebx; decl (%esp); call fib
    add %ebx, %eax; add $4, %esp; pop %ebx
  1: ret
  9:`;

describe("results", () => {
  test("a recursive function runs in generated code", () => {
    const { eax, share } = finish(FIBONACCI);
    expect(eax).toBe(6765);
    expect(share).toBeGreaterThan(0.99);
  });

  test("runs of every length stop at the interpreter's instruction, and breed no translations", () => {
    const r = new Random(1);
    const { eax, regions, share } = finish(FIBONACCI, {}, () => 1 + r.below(100));
    expect(eax).toBe(6765);
    expect(share).toBeGreaterThan(0.7);
    expect(regions).toBeLessThanOrEqual(finish(FIBONACCI).regions + 1);
  });

  test("a repeated string instruction stops after any iteration", () => {
    const r = new Random(2);
    const fill = "mov $0x200002, %edi; mov $3000, %ecx; mov %ebx, %eax; rep stosl";
    const spread = "mov $0x200002, %esi; mov $0x200005, %edi; mov $9000, %ecx; rep movsb";
    const { memory, share } = finish(repeat(20, `${fill}; ${spread}`), {}, () => 1 + r.below(2000));
    expect([...memory.readBytes(0x200002 + 8994, 6)]).toEqual([1, 0, 0, 1, 0, 0]);
    expect(share).toBeGreaterThan(0.7);
  });

  test("an unrolled loop stops after any instruction, with its flags", () => {
    const r = new Random(3);
    const sum =
      "mov $0x200000, %esi; 1: movb $3, (%esi); adc (%esi), %eax; lea 7(%esi), %esi; cmp $0x207000, %esi; jb 1b";
    // Every iteration but the first adds the carry of the comparison too.
    expect(finish(`clc; ${sum}`, {}, () => 1 + r.below(300)).eax).toBe(4096 * 4 - 1);
  });

  test("a loop is translated although the region before it took its first instructions", () => {
    const long = repeat(10_000, ".rept 40; inc %eax; .endr");
    const { eax, share } = finish(`${repeat(50, "nop")}\n${long}`);
    expect(eax).toBe(400_000);
    expect(share).toBeGreaterThan(0.9);
  });

  test("%gs adds its base", () => {
    const { memory, share } = finish(`mov $0x33, %eax; mov %eax, %gs\n${repeat(2000, "addl $3, %gs:0x90")}`);
    expect(memory.read(SMALL_SEGMENT + 0x90, 4)).toBe(6000);
    expect(share).toBeGreaterThan(0.99);
  });

  test("an interrupt waits for the instruction after sti", () => {
    const text = `${repeat(100_000, "sti; inc %esi; cli; inc %edi")}\ntrap: hlt`;
    const pair = new Lockstep(program(text), { hotCount: 5 });
    pair.run(2 + 6 * 100 + 4);
    pair.both(({ cpu }) => cpu.setInterruptLine(true));
    expect(pair.run(1000)).toBe("halted");
    expect(pair.subject.cpu.registers()).toMatchObject({ esi: 102, edi: 101 });
  });
});

describe("faults in a hot loop", () => {
  const FRAME = "trap: pop %ebp; pop %edx; pop %edi; pop %eax; pop %eax";

  test("a page fault leaves the registers and flags of the instruction before", () => {
    const state = finish(`movl $0, TABLES + (0x201000 >> 10); mov $0x200000, %esi
      1: inc %ecx; cmp $2000, %ecx; store: addl $1, (%esi); add $4, %esi; jmp 1b
      ${FRAME}; sub $store, %edi`);
    // The flags are those of 1025 - 2000: SF and CF.
    expect(state).toMatchObject({ ebp: 14, edx: 2, edi: 0, cr2: 0x201000, ecx: 1025, eax: 0x83 });
    expect(state.share).toBeGreaterThan(0.9);
  });

  test("a push into a guard page is precise", () => {
    const state = finish(`movl $0, TABLES + ((STACK - 0x2000) >> 10)\n${ENTER_USER}
      1: push %ecx; inc %ecx; push %ecx; inc %ecx; push %ecx; inc %ecx; jmp 1b\n${FRAME}; pop %esi`);
    expect(state).toMatchObject({ ebp: 14, edx: 6, ecx: 1024, esi: 0x8f000, cr2: 0x8effc });
  });

  test.each([
    ["division by zero", "mov $100, %ecx; 1: dec %ecx; xor %edx, %edx; div %ecx; jmp 1b", 0, 0],
    ["a quotient that does not fit", "mov $100, %ecx; 1: dec %ecx; mov $7, %edx; div %ecx; jmp 1b", 0, 7],
    ["a signed one", "mov $100, %ecx; 1: dec %ecx; mov $7, %edx; xor %eax, %eax; idiv %ecx; jmp 1b", 0, 14],
    ["the limit of %gs", "mov $0x33, %eax; mov %eax, %gs; 1: inc %ecx; mov %gs:(%ecx), %eax; jmp 1b", 13, 253],
  ])("%s", (_, text, vector, ecx) => {
    expect(finish(`${text}\n${FRAME}`)).toMatchObject({ ebp: vector, ecx });
  });
});

describe("code that changes", () => {
  test("a store into the next instruction takes effect at once", () => {
    const { eax } = finish(repeat(60, "mov %ebx, 1f + 1; 1: mov $0, %ecx; add %ecx, %eax"), { hotCount: 1 });
    expect(eax).toBe((60 * 61) / 2);
  });

  test("a push onto code takes effect", () => {
    const sum = "sum: mov $100, %ecx; 1: mov $0, %edx; 2: add %edx, %eax; loop 1b; ret";
    const rewrite = "mov %esp, %ebp; mov $2f, %esp; push %ebx; mov %ebp, %esp; call sum";
    expect(finish(`${repeat(20, rewrite)}\njmp 9f\n${sum}\n9:`).eax).toBe((100 * 20 * 21) / 2);
  });

  test("stores from ring 3 reach the variables next to the code, and then the code", () => {
    const body = "mov $2f - 1, %esi; cmp $100, %ebx; je 1f; mov $3f, %esi; 1: incb (%esi); add $1, %edi; 2:";
    const { edi, share } = finish(`${ENTER_USER}; ${repeat(5000, body)}; int $64; 3: .byte 0; trap:`);
    expect(edi).toBe(5000 + 100);
    expect(share).toBeGreaterThan(0.98);
  });

  test("a variable next to the code disturbs nothing", () => {
    const { eax, regions, share } = finish(`${repeat(5000, "incl 1f; jmp 2f; 1: .long 0; 2:")}\nmov 1b, %eax`);
    expect([eax, regions]).toEqual([5000, 1]);
    expect(share).toBeGreaterThan(0.99);
  });

  /** Copies a function to a frame, maps it at 0x300000 and calls it. */
  const load = (name: string, frame: number) => `
    mov $${name}, %esi; mov $${frame}, %edi; mov $32, %ecx; rep movsb
    ${map(0x300000, frame)}; invlpg 0x300000; call 0x300000`;
  const PROGRAMS = `jmp 9f
    ones: mov $500, %ecx; 1: add $1, %eax; loop 1b; ret
    twos: mov $500, %ecx; 1: add $2, %eax; loop 1b; ret
    9:`;

  test("translations are found again by content, in any frame", () => {
    const turns = [0, 1, 2, 3].map((i) => `${load("ones", 0x400000 + 4096 * i)}\n${load("twos", 0x400000)}`);
    const { eax, regions } = finish(`${PROGRAMS}\n${turns.join("\n")}`, { hotCount: 50 });
    expect([eax, regions]).toEqual([4 * 1500, 2]);
  });

  test("code is fetched through a stale TLB entry until it is flushed", () => {
    const { edx, eax } = finish(`${PROGRAMS}\n${load("twos", 0x401000)}\n${load("ones", 0x400000)}
      ${map(0x300000, 0x401000)}; xor %eax, %eax; call 0x300000; mov %eax, %edx
      invlpg 0x300000; xor %eax, %eax; call 0x300000`);
    expect([edx, eax]).toEqual([500, 1000]);
  });

  test("an instruction across two pages is compiled, and follows a change to either", () => {
    const sum = ".balign 4096; .fill 4088; sum: mov $1000, %ecx; 1: add $0x100, %eax; loop 1b; ret";
    const { eax, share } = finish(
      `call sum; movb $1, 1f + 3; call sum; movb $1, 1f + 1; call sum; jmp 9f\n${sum}\n9:`,
      { patience: 20 },
    );
    expect(eax).toBe(1000 * (0x100 + 0x10100 + 0x10101));
    expect(share).toBeGreaterThan(0.95);
  });

  test("when there are too many regions, all go and the program runs on", () => {
    const { eax, flushes } = finish(`${repeat(100, "inc %eax")}\nclts\n`.repeat(8), { maxRegions: 3 });
    expect(eax).toBe(800);
    expect(flushes).toBeGreaterThan(0);
  });
});

describe("staying in WebAssembly", () => {
  test("system calls, segment loads, locks and the steady register", () => {
    const state = finish(`${ENTER_USER}\njmp 1f\n.balign 4096\n1: ${repeat(3000, "int $64")}\nint $66
      .balign 4096
      trap: cmpl $66, (%esp); je 9f
        push %ds; pusha; mov $0x10, %eax; mov %eax, %ds
        pushf; cli; mov $1, %eax; xchg %eax, 0x70000; mov DEVICE + 0x20, %eax; add %eax, 0x70004
        movl $0, 0x70000; popf
        popa; pop %ds; add $8, %esp; iret
      9: mov 0x70004, %eax`);
    expect(state.eax).toBe(3000 * 7);
    expect(state.entries).toBeLessThan(100);
  });

  test("context switches and the TLB misses after them", () => {
    const body = `mov $DIRECTORY, %eax; mov %eax, %cr3; andb $~2, GDT + 0x28 + 5; mov $0x28, %eax; ltr %ax
      andl $~0x60, TABLES + (0x200000 >> 10); incl 0x200000; incl LARGE + 0x1000; sti; 1: cli`;
    const { memory, entries } = finish(repeat(3000, body));
    expect([0x200000, 0x401000, TABLES + 0x800].map((at) => memory.read(at, 4))).toEqual([3000, 3000, 0x200067]);
    expect(entries).toBeLessThan(30);
  });

  test("a callee joins its caller's region only when the calls are many", () => {
    const text = (count: number) => `${repeat(count, "call f")}; jmp 9f; f: call g; call g; ret; g: inc %eax; ret; 9:`;
    expect(finish(text(3000), { patience: 100 })).toMatchObject({ eax: 6000, retranslations: 0 });
    expect(finish(text(60_000), { patience: 100 })).toMatchObject({ eax: 120_000, retranslations: 1 });
  });

  test("a region learns where an indirect call goes", () => {
    const body = "mov %ebx, %ecx; and $1, %ecx; call *table(,%ecx,4)";
    const functions = "one: inc %eax; ret; ten: add $10, %eax; ret; table: .long one, ten";
    const { eax, retranslations, entries } = finish(`${repeat(100_000, body)}\njmp 9f\n${functions}\n9:`, {
      patience: 200,
    });
    expect([eax, retranslations]).toEqual([550_000, 1]);
    expect(entries).toBeLessThan(60);
  });

  test("a frame across two pages gives up the stack window", () => {
    const body = "push %ebx; push %ebx; pop %ecx; pop %ecx; add %ecx, %eax";
    const { eax, share } = finish(`mov $STACK + 4, %esp\n${repeat(5000, body)}`, { patience: 20 });
    expect(eax).toBe((5000 * 5001) / 2);
    expect(share).toBeGreaterThan(0.98);
  });
});
