// The rules of emulator/cpu/processor.ts, which every engine must follow.

import { describe, expect, test } from "vitest";
import type { Bus } from "../../../emulator/cpu/index.js";
import { ENGINES } from "../../support/bare-cpu.js";
import { buildFlat, loadFlat, ORIGIN } from "../../support/flat-program.js";
import { protectionKernel } from "../../support/protection-kernel.js";

const DATA = 0x200ff0;

/** Gives vectors 2 and 32 a handler that copies %eax to %ebx and counts in %esi. */
const WITH_HANDLER = `
  origin: lgdt gdtr; lidt idtr; jmp 1f
  handler: mov %eax, %ebx; inc %esi; iret
  gdtr: .word 15; .long gdt - 8
  idtr: .word 33 * 8; .long idt
  gdt: .long 0xffff, 0xcf9b00
  idt: .rept 33; .word handler - origin, 8, 0x8e00, ${ORIGIN >> 16}; .endr
  1:`;

describe.each(Object.entries(ENGINES))("%s", (_, engine) => {
  function load(text: string, bus: Partial<Bus> = {}) {
    const loaded = loadFlat(text, {
      acknowledgeInterrupt() {
        loaded.cpu.setInterruptLine(false);
        return 32;
      },
      ...bus,
    });
    engine(loaded.cpu);
    return loaded;
  }

  describe("counting", () => {
    test("a run ends after exactly the instructions asked for", () => {
      const { cpu } = load("1: inc %eax; inc %ebx; jmp 1b");
      expect(cpu.run(3001)).toEqual({ kind: "limit" });
      expect(cpu.registers()).toMatchObject({ eax: 1001, ebx: 1000, eip: ORIGIN + 1 });
      expect(cpu.instructions).toBe(3001);
    });

    test("a device sees the count of the instructions before the current one", () => {
      const seen: number[] = [];
      const { cpu } = load(`nop; nop; out %al, $1; mov $2, %ecx; mov $${DATA}, %esi; rep outsb; hlt`, {
        writePort: () => seen.push(cpu.instructions),
      });
      cpu.run(100);
      expect(seen).toEqual([2, 5, 6]);
    });

    test("user instructions are those that start in ring 3, faulting or not", () => {
      const { cpu } = load(protectionKernel([{ user: "nop; nop; nop" }, { user: "nop; ud2" }]));
      while (cpu.run(7).kind === "limit");
      expect(cpu.userInstructions).toBe(4 + 2);
    });

    test("each iteration counts, and a run can end between two", () => {
      const { cpu, memory, labels } = load(
        `mov $${DATA}, %edi; mov $50, %ecx; mov $0x01020304, %eax; fill: rep stosl; hlt`,
      );
      cpu.run(3 + 10);
      expect(cpu.registers()).toMatchObject({ ecx: 40, edi: DATA + 40, eip: labels.fill });
      expect([memory.read(DATA + 36, 4), memory.read(DATA + 40, 4)]).toEqual([0x01020304, 0]);
      expect(cpu.run(100)).toEqual({ kind: "halted" });
      expect(cpu.instructions).toBe(3 + 50 + 1);
    });

    test("a repeat of zero counts as one", () => {
      const { cpu } = load("rep movsb; hlt");
      cpu.run(100);
      expect(cpu.instructions).toBe(2);
    });
  });

  describe("interrupts", () => {
    test("one that waits is taken an instruction after sti", () => {
      const { cpu } = load(`${WITH_HANDLER} inc %eax; sti; inc %eax; inc %eax; hlt`);
      cpu.setInterruptLine(true);
      cpu.run(100);
      expect(cpu.registers()).toMatchObject({ ebx: 2, esi: 1 });
    });

    test("sti; hlt loses none, even across the end of a run", () => {
      const { cpu } = load(`${WITH_HANDLER} sti; hlt; mov $7, %edi; hlt`);
      cpu.run(4);
      cpu.setInterruptLine(true);
      cpu.run(100);
      expect(cpu.registers()).toMatchObject({ esi: 1, edi: 7 });
    });

    test("one raised by a device is taken right after the access", () => {
      const { cpu } = load(`${WITH_HANDLER} sti; inc %eax; out %al, $1; inc %eax; hlt`, {
        writePort: () => cpu.setInterruptLine(true),
      });
      cpu.run(100);
      expect(cpu.registers()).toMatchObject({ ebx: 1, esi: 1 });
    });

    test("only an NMI wakes a CPU that halted with IF clear", () => {
      const { cpu } = load(`${WITH_HANDLER} hlt; hlt`);
      cpu.run(100);
      cpu.setInterruptLine(true);
      expect(cpu.runnable).toBe(false);
      cpu.raiseNmi();
      cpu.run(100);
      expect(cpu.registers().esi).toBe(1);
    });
  });

  describe("stops", () => {
    test("a triple fault gives its chain, and again until a reset", () => {
      const { cpu, labels } = load("lidt empty; bad: ud2; empty: .word 0; .long 0");
      const place = { cs: 8, eip: labels.bad, address: 0 };
      const chain = [
        { vector: 6, errorCode: 0, ...place },
        { vector: 13, errorCode: 6 * 8 + 3, ...place },
        { vector: 13, errorCode: 13 * 8 + 3, ...place },
        { vector: 8, errorCode: 0, ...place },
        { vector: 13, errorCode: 8 * 8 + 3, ...place },
      ];
      expect(cpu.run(100)).toEqual({ kind: "triple-fault", chain });
      expect(cpu.run(100)).toEqual({ kind: "triple-fault", chain });
    });

    test("floating point in a kernel is named, and not run", () => {
      const { cpu } = load("nop; .byte 0xd9, 0xe8");
      const feature = "x87 floating-point instruction fld1";
      expect(cpu.run(100)).toEqual({ kind: "unsupported", feature, cs: 8, eip: ORIGIN + 1, bytes: [0xd9, 0xe8] });
      expect(cpu.instructions).toBe(1);
    });

    test("SSE in a user program is an invalid opcode for its kernel", () => {
      const { cpu } = load(protectionKernel([{ user: ".byte 0x0f, 0x57, 0xc0" }]));
      const faults: unknown[] = [];
      cpu.observe({ exception: (fault) => faults.push(fault) });
      expect(cpu.run(100_000)).toEqual({ kind: "halted" });
      expect(faults).toMatchObject([{ vector: 6, cs: 0x1b, unsupported: "MMX or SSE instruction (opcode 0f 57)" }]);
    });

    test("a failed attempt at a lock ends the run, and a successful one does not", () => {
      const { cpu } = load(`1: mov $1, %eax; xchg %eax, ${DATA}; jmp 1b`);
      cpu.stopOnSpin = true;
      expect(cpu.run(100)).toEqual({ kind: "spin" });
      expect(cpu.instructions).toBe(5);
    });

    test("a device can end the run after its instruction", () => {
      const { cpu } = load("1: in $1, %al; jmp 1b", {
        readPort() {
          cpu.requestStop();
          return 9;
        },
      });
      expect(cpu.run(100)).toEqual({ kind: "requested" });
      expect([cpu.instructions, cpu.registers().eax]).toEqual([1, 9]);
    });
  });

  describe("code", () => {
    test("a store to the next instruction takes effect", () => {
      const { cpu } = load("mov $100, %ecx; 1: mov %ecx, 2f+1; 2: mov $0, %edx; add %edx, %eax; dec %ecx; jnz 1b; hlt");
      cpu.run(1000);
      expect(cpu.registers().eax).toBe(5050);
    });

    test("an instruction that straddles two pages follows changes to both", () => {
      const { cpu } = load(`
        mov $100, %ecx; 1: mov %cl, 2f+1; mov %cl, 2f+4; jmp 2f
        .org 0xffd; 2: mov $0, %edx; add %edx, %eax; loop 3f; hlt; 3: jmp 1b`);
      cpu.run(1000);
      expect(cpu.registers().eax).toBe(Math.imul(5050, 0x01000001) >>> 0);
    });

    test("a start-up IPI begins real mode, with 16-bit addresses and a vector table", () => {
      const { cpu, memory } = load("hlt");
      const { image } = buildFlat(
        `.code16
        movw $handler, 4 * 0x21; mov %cs, 4 * 0x21 + 2; mov $0x500, %sp
        mov $0x1000, %ax; mov %ax, %ds; mov $0xffff, %bx; mov $3, %si; int $0x21; hlt
        handler: movb $42, (%bx,%si); iret`,
        0,
      );
      memory.writeBytes(0x7000, image);
      cpu.init();
      expect(cpu.run(100)).toEqual({ kind: "halted" });
      cpu.startup(7);
      cpu.run(100);
      expect(memory.read(0x10002, 1)).toBe(42);
      expect(cpu.registers()).toMatchObject({ cs: 0x700, esp: 0x500 });
    });

    test("rdtsc gives the count, and cpuid an i686 with cmov and no FPU", () => {
      const { cpu } = load("nop; nop; rdtsc; mov %eax, %esi; mov $1, %eax; cpuid; hlt");
      cpu.run(100);
      const { esi, eax, edx } = cpu.registers();
      expect([esi, eax >> 8, edx & 0x8001]).toEqual([2, 6, 0x8000]);
    });

    test("a restored CPU goes the same way again", () => {
      const { cpu } = load("1: lea 1(%eax,%eax,4), %eax; xor %eax, %ebx; jmp 1b");
      cpu.run(10);
      const saved = structuredClone(cpu.save());
      cpu.run(1000);
      const after = cpu.save();
      cpu.reset(0, 0);
      cpu.restore(saved);
      cpu.run(1000);
      expect(cpu.save()).toEqual(after);
    });
  });

  describe("observers", () => {
    test("each data access is reported, in pieces that lie in one page", () => {
      const { cpu } = load(
        `lock incl ${DATA}; mov %eax, ${DATA + 15}; mov $${DATA}, %edi; mov $2, %cl; rep stosb; hlt`,
      );
      const seen: unknown[] = [];
      cpu.observe({
        access: (kind, _linear, physical, size, locked) => seen.push([kind, physical - DATA, size, locked]),
      });
      cpu.run(100);
      expect(seen).toEqual([
        ["read", 0, 4, true],
        ["write", 0, 4, true],
        ["write", 15, 1, false],
        ["write", 16, 3, false],
        ["write", 0, 1, false],
        ["write", 1, 1, false],
      ]);
    });

    test("a breakpoint stops before its instruction", () => {
      const { cpu, labels } = load("inc %eax; here: inc %eax; hlt");
      cpu.observe({ instruction: (address) => address === labels.here });
      expect(cpu.run(100)).toEqual({ kind: "requested" });
      expect([cpu.instructions, cpu.registers().eax]).toEqual([1, 1]);
    });

    test("software interrupts are filtered by vector and %eax", () => {
      const { cpu, labels } = load(`${WITH_HANDLER} int $31; call: int $32; inc %eax; cmp $9, %eax; jne 1b; hlt`);
      const seen: number[][] = [];
      const notify = (eax: number) => seen.push([eax, cpu.registers().eip]);
      cpu.observe({ softwareInterrupt: { vector: 32, eax: new Set([2, 7]), notify } });
      cpu.run(1000);
      expect(seen).toEqual([
        [2, labels.call],
        [7, labels.call],
      ]);
    });
  });
});
