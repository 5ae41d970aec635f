import { describe, expect, test } from "vitest";
import { Machine, Random, TIME_PER_TICK } from "../../../emulator/index.js";
import { bareMetal, finish, result } from "../../support/bare-metal.js";

const [RUNS, TICKS, LAST_RUN, COUNT] = [0, 1, 2, 3];
const WORDS = `
  .set RUNS, DATA; .set TICKS, DATA + 4; .set LAST_RUN, DATA + 8; .set COUNT, DATA + 12
  .set LOCK, DATA + 16; .set TURN, DATA + 20; .set SEED, DATA + 24; .set SLOTS, DATA + 0x100
  .set KERNEL_SPACE, 0x20000; .set THREAD_SPACE, 0x21000
`;

const EXCHANGE_LOCK = `
  .macro acquire
    cli
  9: mov $1, %eax; xchg %eax, LOCK; test %eax, %eax; jnz 9b
    push $0; lock orl $0, (%esp); pop %eax; push %esp; pop %eax
  .endm
  .macro release
    movl $0, LOCK; sti; nop
  .endm
`;

const TICKET_LOCK = `
  .macro acquire
    cli; mov $1, %eax; lock xadd %eax, LOCK
  9: cmp TURN, %eax; jne 9b
  .endm
  .macro release
    incl TURN; sti; nop
  .endm
`;

/** A kernel with paging and 64 slots. CPU 0's ticks 20, 40 and 60 make the thread in slot 37 runnable. */
const kernel = (body: string, lock = EXCHANGE_LOCK) => `${WORDS} ${lock}
  .macro draw
    imul $1103515245, SEED, %eax; add $12345, %eax; mov %eax, SEED; shr $16, %eax; and $63, %eax
  .endm
  .macro try slot
    cmpl $0, SLOTS(, \\slot, 4); je 8f
    movl $0, SLOTS(, \\slot, 4); call thread
  8:
  .endm
  .macro scan
    mov $63, %ebx
  7: try %ebx; dec %ebx; jns 7b
  .endm
  .irp space, KERNEL_SPACE, THREAD_SPACE
    movl $0x83, \\space; movl $0xfec00083, \\space + 4 * 0x3fb
  .endr
  mov $0x10, %eax; mov %eax, %cr4; mov $KERNEL_SPACE, %eax; mov %eax, %cr3; mov $0x80000001, %eax; mov %eax, %cr0
  gate 32, tick
  timer
again:
  ${body}
  jmp again
thread:
  mov $THREAD_SPACE, %eax; mov %eax, %cr3
  incl RUNS; mov TICKS, %eax; mov %eax, LAST_RUN
  mov $KERNEL_SPACE, %eax; mov %eax, %cr3
  ret
tick:
  test %ebp, %ebp; jnz 2f
  incl TICKS
  .irp when, 20, 40, 60
    cmpl $\\when, TICKS; jne 1f; movl $1, SLOTS + 4 * 37
  1:
  .endr
2: eoi
  iret
`;

const SCHEDULERS = {
  "goes round, with a fence in its lock": kernel("acquire; scan; release"),
  "counts its iterations in memory": kernel("acquire; incl COUNT; scan; release"),
  "counts its iterations in a register": kernel("acquire; inc %edi; scan; release"),
  "tries one slot in each iteration": kernel("acquire; inc %edi; mov %edi, %ebx; and $63, %ebx; try %ebx; release"),
  "tries a random slot": kernel("acquire; draw; mov %eax, %ebx; try %ebx; release"),
  "draws a lottery that is seldom won, and reads the clock": kernel(
    "acquire; mov $63, %ebx; 1: cmpl $0, SLOTS(, %ebx, 4); dec %ebx; jns 1b; draw; xor TICKS, %eax; and $63, %eax; mov %eax, %ebx; try %ebx; release",
  ),
  "reads the time stamp": kernel("acquire; rdtsc; add %eax, COUNT; scan; release"),
  "takes a ticket lock": kernel("acquire; scan; release", TICKET_LOCK),
};

describe.each(Object.entries(SCHEDULERS))("a scheduler that %s", (_, text) => {
  test.each([1, 3])("runs each thread within its tick, and then idles cheaply on %i CPUs", (cpus) => {
    const machine = new Machine(bareMetal(text, { cpus }));
    for (const [runs, tick] of [20, 40, 60].entries()) {
      finish(machine, (tick + 0.9) * TIME_PER_TICK);
      expect([result(machine, RUNS), result(machine, LAST_RUN)]).toEqual([runs + 1, tick]);
    }
    finish(machine, 70 * TIME_PER_TICK);
    const before = machine.instructions;
    finish(machine, 170.5 * TIME_PER_TICK);
    expect(result(machine, TICKS)).toBe(170);
    expect((machine.instructions - before) / cpus).toBeLessThan(TIME_PER_TICK);
    expect(machine.registers(cpus - 1).eflags & 0x200).toBe(0x200);
  });
});

test("a parked CPU takes a thread that another makes runnable, long before its next tick", () => {
  const maker =
    "test %ebp, %ebp; jnz 2f; cli; mov $4400000, %ecx; loop .; movl $1, SLOTS + 20; 1: incl COUNT; cmpl $0, RUNS; je 1b; stop; 2:";
  const machine = new Machine(bareMetal(kernel(`${maker} acquire; inc %edi; scan; release`), { cpus: 2 }));
  finish(machine, 8 * TIME_PER_TICK);
  expect(result(machine, RUNS)).toBe(1);
  expect(3 * result(machine, COUNT)).toBeLessThan(0.2 * TIME_PER_TICK);
  expect(machine.instructionsOf(1).all).toBeLessThan(1.5 * TIME_PER_TICK);
});

test.each([
  ["a register", "mov $3000000, %ecx; 1: dec %ecx; jnz 1b"],
  ["a local variable", "push $3000000; 1: decl (%esp); jnz 1b; pop %ecx"],
])("a scheduler that has idled is not parked while it computes its choice in %s", (_, sixTicksOfWork) => {
  const machine = new Machine(
    bareMetal(
      kernel(
        `acquire; incl COUNT; mov SLOTS + 4 * 37, %esi; release; test %esi, %esi; jz again; ${sixTicksOfWork}; scan`,
      ),
    ),
  );
  finish(machine, 59 * TIME_PER_TICK);
  expect(result(machine, RUNS)).toBe(2);
  expect(result(machine, LAST_RUN)).toBeLessThanOrEqual(40 + 6 + 5);
});

describe("work in the kernel, with interrupts on, is not slowed", () => {
  const onThreadStack = "movl $0x11000, 0x2004; mov $40, %eax; ltr %ax";
  const count = (body: string) => `sti; 1: ${body}; incl COUNT; cmpl $400000, COUNT; jne 1b; stop`;
  test.each([
    ["a system call that takes a lock in a loop", `${onThreadStack}; ${count("acquire; release")}`],
    ["a delay during the boot", count(".rept 10; nop; .endr")],
    ["a scheduler that keeps running threads", count("acquire; call thread; release")],
    ["a scheduler that prints", count("acquire; port 0x3f8, 46; release")],
  ])("%s", (_, text) => {
    const machine = new Machine(bareMetal(kernel(text)));
    finish(machine);
    expect(result(machine, COUNT)).toBe(400000);
    expect(machine.time).toBeGreaterThan(4 * TIME_PER_TICK);
    expect(machine.instructions).toBeGreaterThan(0.99 * machine.time);
  });
});

describe("parking is the same", () => {
  const options = bareMetal(SCHEDULERS["counts its iterations in memory"], { cpus: 2, seed: 3 });
  const END = 45 * TIME_PER_TICK;
  const fingerprint = (machine: Machine) =>
    [0, 1].map((cpu) => [machine.instructionsOf(cpu), machine.registers(cpu), result(machine, COUNT)]);
  const reference = () => {
    const machine = new Machine(options);
    finish(machine, END);
    return fingerprint(machine);
  };

  test("on the interpreter", () => {
    const machine = new Machine({ ...options, engine: "interp" });
    finish(machine, END);
    expect(fingerprint(machine)).toEqual(reference());
  });

  test("however the runs are cut, and across snapshots on another machine", () => {
    let [machine, spare] = [new Machine(options), new Machine(options)];
    const random = new Random(1);
    while (machine.time < END) {
      machine.run({ instructions: 1 + random.below(300), until: END });
      if (random.below(100) !== 0) continue;
      spare.restore(structuredClone(machine.snapshot()));
      [machine, spare] = [spare, machine];
    }
    expect(fingerprint(machine)).toEqual(reference());
  });
});
