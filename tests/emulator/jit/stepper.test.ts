import { expect, test } from "vitest";
import { decode } from "../../../formats/i386/decode.js";
import { assembleAt } from "../../support/bare-metal.js";
import { Random } from "../../support/random-instructions.js";
import { inRegions, Lockstep, program, TABLES } from "./rig.js";

const NO_REGIONS = { delay: Number.POSITIVE_INFINITY };
const [AT, DATA] = [0x300000, 0x40000];
const START = {
  0: "mov $0x33, %eax; mov %eax, %gs",
  3: `mov $0x33, %eax; mov %eax, %gs; mov $0x23, %eax; mov %eax, %ds; mov %eax, %es
    push $0x23; push $STACK; push $2; push $0x1b; push $1f; iret; 1:`,
};
const LEADS = ["", "0f", "66", "660f", "f0", "f00f", "f3", "f30f", "65", "650f", "66f3", "f2", "2e"];

/** Every opcode after `lead`, with every mod and reg field if it has them, and otherwise random bytes. */
function* encodings(r: Random, lead: string): Generator<Uint8Array> {
  for (let opcode = 0; opcode < 256; opcode++) {
    const make = (fields: number) => {
      const [sib, low] = [r.below(256), r.below(256)];
      const rest = r.pick([
        [sib, low, 0, 0, 0],
        [low, 0, 0x20, 0],
        [sib, low, 0, 0x20, 0],
      ]);
      const tail = Array.from({ length: 6 }, () => r.below(256));
      return Uint8Array.of(...Buffer.from(lead, "hex"), opcode, (fields << 3) | r.below(8), ...rest, ...tail);
    };
    const hasModrm = decode(make(0), 0, 15, 4).modrm >= 0;
    for (let i = 0; i < (hasModrm ? 32 : 4); i++) yield make(hasModrm ? i : r.below(32));
  }
}

test.each([0, 3])("every opcode and operand form does what the interpreter does, in ring %i", (ring) => {
  const r = new Random(ring + 1);
  const pair = new Lockstep(program(`${START[ring]}; 2: jmp 2b`), NO_REGIONS);
  pair.run(20);
  const noise = Uint8Array.from({ length: 0x4000 }, () => r.below(256));
  pair.both(({ memory }) => memory.writeBytes(0x200000, noise));
  const saved = new Map(
    [pair.reference, pair.subject].map((side) => [side, [side.memory.snapshot(), side.cpu.save()]]),
  );
  for (const lead of LEADS) {
    for (const bytes of encodings(r, lead)) {
      // Some registers can be added to a small address, and some are addresses. Some instructions cross a page.
      const values = Array.from({ length: 8 }, () => r.pick([r.below(256), 0x200000 + r.below(0x2000), r.word()]));
      const [eip, eflags] = [AT + r.pick([0, 0, 0, 0xfff - r.below(6)]), r.word() & 0xcd5];
      const stack = r.pick([0x202000, 0x202002, 0x202800, DATA]);
      pair.both((side) => {
        const { cpu, memory } = side;
        const [ram, state] = saved.get(side);
        memory.restore(ram);
        cpu.restore(state);
        memory.writeBytes(eip, bytes);
        cpu.state.set(values);
        cpu.setRegisters({ eip, eflags, esp: stack });
      });
      pair.run(1);
      for (const [start, end] of [
        [0x200000, 0x204000],
        [TABLES, TABLES + 0x1000],
      ]) {
        const [wanted, got] = [pair.reference, pair.subject].map(({ memory }) => memory.readBytes(start, end - start));
        if (Buffer.compare(wanted, got) !== 0) expect.fail(`RAM differs after ${Buffer.from(bytes).toString("hex")}`);
      }
    }
  }
  expect(pair.subject.counters.steppedInstructions).toBeGreaterThan(5000);
  expect(inRegions(pair.subject.counters)).toBe(0);
});

test("code that runs a few times is neither translated nor left to the interpreter", () => {
  const body = "push %ebx; call 2f; pop %ecx; add %ecx, %eax; dec %ebx; jnz 1b; hlt; 2: incl 0x200000; ret";
  const pair = new Lockstep(program(`mov $500, %ebx; 1: ${body}`), {});
  expect(pair.run(100_000)).toBe("halted");
  expect(pair.subject.cpu.registers().eax).toBe((500 * 501) / 2);
  // Only the first use of the stack's frame, and of the counter's, is the interpreter's.
  expect(pair.subject.counters).toMatchObject({ regions: 0, steppedInstructions: 2 + 8 * 500 - 2 });
});

/** Runs a program on both engines until it halts, with no regions. */
function stepped(text: string) {
  const pair = new Lockstep(program(text), NO_REGIONS);
  expect(pair.run(100_000)).toBe("halted");
  pair.compareRam();
  return pair.subject.cpu.registers();
}

test("a call that pushes onto its own displacement still goes where it said", () => {
  expect(stepped("mov $1f, %esp; call 2f; 1: hlt; 2: mov $7, %eax; hlt").eax).toBe(7);
});

test.each(["stosb", "stosl", "movsb", "movsl"])("a rep %s that overwrites itself runs to its end", (operation) => {
  const halts = "mov $0xf4f4f4f4, %eax; mov $0x200000, %edi; mov %edi, %esi; mov $0x2000, %ecx; rep stosl";
  for (const start of ["1f - 8", "1f + 1"]) {
    expect(stepped(`${halts}; mov $${start}, %edi; mov $0x1800, %ecx; 1: rep ${operation}`).ecx).toBe(0);
  }
});

test.each([0x80000000, 0])("a loop runs across the page boundary at %i, wherever that cuts it", (boundary) => {
  const body = "mov $5, %ecx; 1: addw $3, 0x200000(,%ecx,2); lock incl 0x200100; bswap %eax; call 2f; loop 1b; 2: ret";
  const code = assembleAt(0, body);
  const large = [0x1ff, 0x200, 0x3ff].map((slot) => `movl $0x400087, DIRECTORY + 4 * ${slot}`).join(";");
  for (const options of [NO_REGIONS, { hotCount: 2 }]) {
    const pair = new Lockstep(program(`${large}; call *%ebx; hlt`), options);
    const start = pair.subject.cpu.save();
    for (let cut = 1; cut <= code.length; cut++) {
      pair.both(({ cpu, memory }) => {
        cpu.restore(start);
        cpu.setRegisters({ ebx: boundary - cut });
        memory.writeBytes(0x800000 - cut, code.subarray(0, cut));
        memory.writeBytes(boundary && 0x400000, code.subarray(cut));
      });
      for (let runs = 0; pair.run(cut) === "limit"; runs++) expect(runs).toBeLessThan(100);
    }
    pair.compareRam();
    expect(pair.subject.memory.read(0x200100, 4)).toBe(5 * code.length);
  }
});
