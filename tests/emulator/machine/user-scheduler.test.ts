import { describe, expect, test } from "vitest";
import { Machine, TIME_PER_TICK, type UserScheduler } from "../../../emulator/index.js";
import { bareMetal, DATA, finish, result } from "../../support/bare-metal.js";

/** Every CPU runs `text` in ring 3. `int $64` counts in the second word of DATA, and a tick in the third. */
const inUser = (text: string) => `
  gate 64, system, 0xee00; gate 32, tick; timer
  imul $0x100, %ebp, %ebx; add $0x2000, %ebx; mov %esp, 4(%ebx); movl $16, 8(%ebx)
  1: cmp %ebp, 0x3000; jne 1b
  mov %bx, 0x807a; movb $0x89, 0x807d; mov $40, %eax; ltr %ax; incl 0x3000
  mov $35, %eax; mov %eax, %ds; mov %eax, %es
  push %eax; lea -0x800(%esp), %eax; push %eax; push $0x202; push $27; push $user; iret
  system: incl DATA + 4; iret
  tick: incl DATA + 8; eoi; iret
  user: ${text}`;

/** Long enough for the JIT to start profiling. The first pass commits the frames, which the interpreter does. */
const WARM_UP = `mov $0x400000, %edi; mov $300000, %ecx; mov $1, %eax; rep stosl
  mov $0x400000, %edi; mov $1200000, %ecx; xor %eax, %eax; rep stosb\n`;

const idler: UserScheduler = { entered() {}, instruction: () => false, access() {}, idle() {} };

describe("a user scheduler", () => {
  const MIXED =
    WARM_UP +
    inUser(`mov $DATA + 0x100, %esi; mov $DATA + 0x200, %edi
    1: push %eax; call 2f; pop %edx; movzbl 1(%esi), %eax; addw $3, (%edi); lock incl DATA; cmpb $1, (%esi)
    sete 3(%edi); cmovne 8(%esi), %ecx; imul $3, (%esi), %ecx; shll (%esi); xchg %eax, (%edi); lea 4(%edi), %eax
    mov %eax, DATA + 0xffe; mov $3, %ecx; rep stosb; sub $3, %edi; int $64; jmp 1b
    2: ret`);

  test("is told what the observers are told of ring 3, and nothing of the kernel", () => {
    const [observed, scheduled] = [new Machine(bareMetal(MIXED)), new Machine(bareMetal(MIXED))];
    for (const machine of [observed, scheduled]) machine.run({ instructions: 1_500_000 });
    const [wanted, got] = [[], []];
    const user = () => (observed.registers(0).cs & 3) === 3;
    let inSystemCall = false;
    observed.observe({
      instruction: (_, eip) => {
        inSystemCall = observed.readPhysical(eip, 1)[0] === 0xcd;
        if (user()) wanted.push(eip);
        return false;
      },
      access: (_, kind, ...rest) => user() && !inSystemCall && wanted.push([kind === "write", ...rest].join()),
    });
    let entries = 0;
    scheduled.setUserScheduler({
      ...idler,
      entered: () => entries++,
      instruction: (_, eip) => got.push(eip) < 0,
      access: (_, ...rest) => got.push(rest.join()),
    });
    for (const machine of [observed, scheduled]) machine.run({ instructions: 12_000 });
    expect(got.join("\n")).toBe(wanted.join("\n"));
    expect(entries - result(scheduled, 1)).toBeOneOf([0, 1]);
    expect(entries).toBeGreaterThan(400);
    expect(scheduled.jitCounters.compiledInstructions).toBeGreaterThan(100);
  });

  test.each([7, 1e6])("can force a lost update, in runs of %i instructions", (instructions) => {
    const text = inUser("mov DATA, %eax; inc %eax; mov %eax, DATA; int $64; 1: pause; jmp 1b");
    const machine = new Machine(bareMetal(text, { cpus: 2 }));
    const steps = [0, 0];
    let limit = 2;
    machine.setUserScheduler({
      ...idler,
      instruction: (cpu) => steps[cpu] === limit || ++steps[cpu] < 0,
      idle() {
        if (limit === 2) for (const cpu of [0, 1]) machine.release(cpu);
        else machine.requestStop();
        limit = 40;
      },
    });
    while (machine.run({ instructions }).kind === "limit");
    expect([result(machine), result(machine, 1), machine.userInstructions]).toEqual([1, 2, 80]);
  });

  test("a held CPU takes interrupts, and a fired timer does not move the next tick", () => {
    const machine = new Machine(bareMetal(inUser("jmp user")));
    let fired = 0;
    machine.setUserScheduler({ ...idler, instruction: () => true, idle: () => fired++ < 5 && machine.fireTimer(0) });
    finish(machine, 2.5 * TIME_PER_TICK);
    expect([result(machine, 2), machine.userInstructions]).toEqual([5 + 2, 0]);
    machine.setUserScheduler(undefined);
    machine.run({ instructions: 10 });
    expect(machine.userInstructions).toBe(10);
  });
});

test.each(["jit", "interp"] as const)("an entry observer sees every call, on the %s", (engine) => {
  const text = `${WARM_UP} movl $f, DATA; mov $25000, %ecx; 1: call f; loop 1b; stop; f: inc %eax; ret`;
  const machine = new Machine(bareMetal(text, { engine }));
  machine.run({ instructions: 1_584_000 });
  expect(machine.jitCounters?.regions).not.toBe(0);
  const seen = [];
  const notify = () => seen.push(machine.register(0, 1)) % 100 === 0 && machine.requestStop();
  machine.observe({ entry: { address: machine.readWord(DATA), notify } });
  while (machine.run({ instructions: 777 }).kind !== "idle");
  expect(seen.length).toBeGreaterThan(3900);
  expect(seen).toEqual(seen.map((_, i) => seen.length - i));
});

test.each(["jit", "interp"] as const)("entry observers of two functions each see their own, on the %s", (engine) => {
  const text = `movl $f, DATA; movl $g, DATA+4; ${WARM_UP} mov $25000, %ecx; 1: call f; call g; call g; call h; loop 1b;
    stop; f: inc %eax; ret; h: inc %edx; ret; g: inc %ebx; ret`;
  const machine = new Machine(bareMetal(text, { engine }));
  machine.run({ instructions: 100 });
  const seen = [0, 0];
  for (const i of [0, 1])
    machine.observe({ entry: { address: machine.readWord(DATA + 4 * i), notify: () => seen[i]++ } });
  while (machine.run({ instructions: 77_777 }).kind !== "idle");
  expect(seen).toEqual([25_000, 50_000]);
});

test("an entry observer that comes and goes sees every call in a region, and costs nothing while it is away", () => {
  const machine = new Machine(bareMetal("movl $f, DATA; 1: call f; jmp 1b; f: inc %eax; ret"));
  const counters = machine.jitCounters;
  const calls = () => machine.register(0, 0);
  machine.run({ instructions: 10_000 });
  let seen = 0;
  const entry = { address: machine.readWord(DATA), notify: () => seen++ };
  for (let round = 0; round < 3; round++) {
    const stopObserving = machine.observe({ entry });
    const [seenBefore, callsBefore] = [seen, calls()];
    machine.run({ instructions: 4000 });
    expect([seen - seenBefore, calls() - callsBefore]).toEqual([1000, 1000]);
    stopObserving();
    const { entries } = counters;
    machine.run({ instructions: 2_000_000 });
    expect(counters.entries - entries).toBeLessThan(5000);
  }
  expect(counters.flushes).toBe(0);
  expect(counters.steppedInstructions).toBeLessThan(machine.instructions / 10);
});
