import { describe, expect, test } from "vitest";
import { Machine, MemoryDisk, Random, type SlicePolicy, TIME_PER_TICK } from "../../../emulator/index.js";
import { bareMetal, DATA, finish, result, startBareMetal } from "../../support/bare-metal.js";
import { inRegions } from "../jit/rig.js";

const INCREMENT = "mov DATA, %eax; inc %eax; mov %eax, DATA";
const RACY = `mov $1000, %ecx; 1: ${INCREMENT}; loop 1b; stop`;

const LOCK = `
  .macro acquire
  9: mov $1, %eax; xchg %eax, DATA + 4; test %eax, %eax; jnz 9b
  .endm
  .macro release
    movl $0, DATA + 4
  .endm
`;

/** CPU 0 makes work at each tick; all CPUs look for it under a lock, as xv6's scheduler does, and log who got it. */
const WORKERS = `${LOCK}
  gate 32, tick
  timer
look:
  sti
  nop
  cli
  acquire
  mov $30, %ecx
1:
  cmpl $0, DATA + 0x100(, %ecx, 4)
  loope 1b
  je 2f
  decl DATA + 0x104(, %ecx, 4)
  imul $31, DATA, %eax
  lea 1(%eax, %ebp), %eax
  mov %eax, DATA
  incl DATA + 8
2:
  release
  mov $3000, %ecx
  je look
  loop .
  jmp look
tick:
  test %ebp, %ebp
  jnz 1f
  lock addl $8, DATA + 0x110
1:
  eoi
  iret
`;

const fingerprint = (machine: Machine) => ({
  time: machine.time,
  data: [0, 1, 2].map((index) => result(machine, index)),
  cpus: Array.from({ length: machine.cpuCount }, (_, cpu) => [machine.instructionsOf(cpu), machine.registers(cpu)]),
});

describe("races", () => {
  const total = (options, seed: number) => {
    const machine = new Machine({ ...options, seed });
    finish(machine);
    return result(machine);
  };

  test("a locked counter is exact on 8 CPUs", () => {
    const text = `${LOCK} mov $1000, %ecx; 1: acquire; ${INCREMENT}; release; loop 1b; stop`;
    for (const seed of [0, 1, 2]) expect(total(bareMetal(text, { cpus: 8 }), seed)).toBe(8000);
  });

  test("a short racy counter in user mode loses a different number of updates for different seeds", () => {
    const toUser = "mov $35, %eax; mov %eax, %ds; push %eax; push $0; push $2; push $27; push $2f; iret; 2:";
    const options = bareMetal(toUser + RACY.replace("stop", "jmp ."), { cpus: 2 });
    const totals = Array.from({ length: 20 }, (_, seed) => total(options, seed));
    expect(Math.max(...totals)).toBeLessThan(2000);
    expect(new Set(totals).size).toBeGreaterThan(15);
  });

  test("a policy decides the interleaving", () => {
    const policy = (length: number): SlicePolicy => ({
      name: "in turn",
      state: {},
      choose: ({ ready, last }) => ({ cpu: ready & (1 << (1 - last.cpu)) ? 1 - last.cpu : last.cpu, length }),
    });
    expect(total(bareMetal(RACY, { cpus: 2, policy: policy(1e6) }), 0)).toBe(2000);
    expect(total(bareMetal(RACY, { cpus: 2, policy: policy(1) }), 0)).toBeLessThan(2000);
  });

  test("a policy that picks a CPU that cannot run is refused", () => {
    const policy = { name: "wrong", state: {}, choose: () => ({ cpu: 1, length: 5 }) };
    expect(() => startBareMetal("stop", { policy }).run()).toThrow(
      'must choose a ready CPU and a length, not {"cpu":1',
    );
  });

  test("slices grow long when nothing disturbs the CPUs", () => {
    const machine = startBareMetal("1: inc %eax; jmp 1b", { cpus: 2 });
    machine.run({ instructions: 500_000 });
    const policySlices = [];
    machine.observe({ slice: (_, start, end) => policySlices.push(end - start) });
    machine.run({ instructions: 500_000 });
    expect(policySlices.length).toBeLessThan(50);
  });
});

describe("determinism", () => {
  const END = 12 * TIME_PER_TICK;
  // CPU 0 waits for its ticks in user mode, which makes the policy interleave the others finely.
  const toUser = `timer; test %ebp, %ebp; jnz look; movl $0x30000, 0x2004; movl $16, 0x2008; mov $40, %eax; ltr %ax
    mov $35, %eax; mov %eax, %ds; push %eax; push $0; push $0x202; push $27; push $2f; iret; 2: jmp 2b`;
  const options = bareMetal(
    WORKERS.replace("timer", () => toUser),
    { cpus: 4, seed: 7 },
  );
  const reference = () => {
    const machine = new Machine(options);
    finish(machine, END);
    return fingerprint(machine);
  };

  test("the workers do all the work, in an order that depends on the seed", () => {
    const other = new Machine({ ...options, seed: 8 });
    finish(other, END);
    expect([reference().data[2], result(other, 2)]).toEqual([88, 88]);
    expect(result(other)).not.toBe(reference().data[0]);
  });

  test("both engines give the same run", () => {
    const machine = new Machine({ ...options, engine: "interp" });
    finish(machine, END);
    const compiled = new Machine(options);
    finish(compiled, END);
    expect(fingerprint(machine)).toEqual(fingerprint(compiled));
    expect(inRegions(compiled.jitCounters)).toBeGreaterThan(compiled.instructions / 4);
  });

  test.each([3, 5000])("runs of up to %i instructions give the same run", (longest) => {
    const machine = new Machine(options);
    const random = new Random(longest);
    while (machine.time < END) {
      const until = Math.min(END, machine.time + 1 + random.below(TIME_PER_TICK));
      machine.run({ instructions: 1 + random.below(longest), until, skipIdle: random.below(2) === 0 });
    }
    expect(fingerprint(machine)).toEqual(reference());
  });

  test("observers that stop the machine at every access give the same run", () => {
    const machine = new Machine(options);
    let seen = 0;
    machine.observe({ access: () => machine.requestStop() });
    machine.observe({ instruction: () => ++seen % 7 === 0 });
    while (machine.time < END) machine.run({ until: END });
    expect(seen).toBeGreaterThan(machine.instructions);
    expect(fingerprint(machine)).toEqual(reference());
  });

  test("moving to another machine through cloned snapshots, at any instruction, gives the same run", () => {
    let [machine, spare] = [new Machine(options), new Machine({ ...options, seed: 99 })];
    while (machine.time < END) {
      machine.run({ instructions: 2999, until: END });
      spare.restore(structuredClone(machine.snapshot()));
      [machine, spare] = [spare, machine];
    }
    expect(fingerprint(machine)).toEqual(reference());
  });

  test("a restored snapshot repeats its run, and varies it when reseeded", () => {
    const machine = new Machine(options);
    finish(machine, END / 2);
    const snapshot = machine.snapshot();
    const again = (seed?: number) => {
      machine.restore(snapshot);
      if (seed !== undefined) machine.reseed(seed);
      finish(machine, END);
      return fingerprint(machine);
    };
    const reseeded = again(1);
    expect(again()).toEqual(reference());
    expect(again(1)).toEqual(reseeded);
    expect(again(2).data[0]).not.toBe(reseeded.data[0]);
  });

  test("a restore takes back writes to a disk", () => {
    const disk = new MemoryDisk(new Uint8Array(1024).fill(7));
    const write = `port 0x1f6, 0xe0; port 0x1f3, 1; port 0x1f7, 0x30; mov $0x1f0, %dx; mov $DATA, %esi; mov $128, %ecx`;
    const machine = startBareMetal(`${write}; rep outsl; stop`, { disks: [disk] });
    const snapshot = machine.snapshot();
    finish(machine);
    expect([disk.bytes[511], disk.bytes[512]]).toEqual([7, 0]);
    machine.restore(snapshot);
    expect(disk.bytes[512]).toBe(7);
  });

  test("a step is one instruction, across idle time too", () => {
    const machine = startBareMetal("gate 32, tick; timer; sti; 1: hlt; jmp 1b; tick: eoi; iret");
    for (let steps = 1; steps <= 100; steps++) {
      machine.step();
      expect(machine.instructions).toBe(steps);
    }
    expect(machine.time).toBeGreaterThan(5 * TIME_PER_TICK);
  });
});

describe("time", () => {
  test.each([1, 4])("each of %i busy CPUs runs about a million instructions a tick", (cpus) => {
    const machine = startBareMetal("1: inc %eax; jmp 1b", { cpus });
    machine.run({ until: 2 * TIME_PER_TICK });
    expect(machine.instructions / cpus).toBeCloseTo(2e6, -4);
    expect(machine.guestSeconds).toBeCloseTo(0.02, 6);
  });

  test("an idle machine says when it will next have work, and the next run goes there", () => {
    const machine = startBareMetal("gate 32, tick; timer; sti; 1: hlt; jmp 1b; tick: incl DATA; eoi; iret");
    const first = machine.run();
    expect(first.until).toBeCloseTo(TIME_PER_TICK, -3);
    expect(result(machine)).toBe(0);
    expect(machine.run()).toEqual({ kind: "idle", until: first.until + TIME_PER_TICK });
    expect(result(machine)).toBe(1);
  });
});

describe("idle loops", () => {
  test.each([1, 4])("%i CPUs that poll under a lock cost little, and miss no tick", (cpus) => {
    const machine = startBareMetal(WORKERS.replace("lock addl $8, DATA + 0x110", "incl DATA + 12"), { cpus });
    finish(machine, 200.5 * TIME_PER_TICK);
    expect(result(machine, 3)).toBe(200);
    expect(machine.instructions / cpus).toBeLessThan(0.01 * machine.time);
    expect(machine.status(cpus - 1)).toBe("spinning");
    expect(result(machine, 1)).toBe(0);
  });

  test("a CPU that spins on a held lock gives way at once, and gets the lock when it is free", () => {
    const text = `${LOCK}
      test %ebp, %ebp; jnz 1f
      acquire; movl $1, DATA + 8; mov $500000, %ecx; loop .; release; stop
      1: pause; cmpl $0, DATA + 8; je 1b; acquire; incl DATA; stop`;
    const machine = startBareMetal(text, { cpus: 2 });
    finish(machine);
    expect(result(machine)).toBe(1);
    expect(machine.instructionsOf(1).all).toBeLessThan(200);
  });

  test("a poller is never parked while it holds a lock that another needs", () => {
    const text = `${LOCK}
      test %ebp, %ebp; jnz 1f
      mov $300000, %ecx; loop .; acquire; incl DATA; release; stop
      1: acquire; mov $40, %ecx; loop .; mov DATA, %ebx; release; test %ebx, %ebx; jz 1b; incl DATA; stop`;
    for (const seed of [0, 1, 2, 3]) {
      const machine = startBareMetal(text, { cpus: 2, seed });
      finish(machine);
      expect(result(machine)).toBe(2);
    }
  });

  test.each([
    ["counts in memory", "1: incl DATA; cmpl $300000, DATA; jne 1b"],
    [
      "counts its failed attempts at a lock",
      `movl $1, DATA + 4; 1: mov $1, %eax; xchg %eax, DATA + 4; incl DATA; cmpl $300000, DATA; jne 1b`,
    ],
    [
      "counts in one byte of a word",
      "1: addb $1, DATA + 9; adcl $0, DATA + 12; cmpl $999, DATA + 12; jne 1b; movl $300000, DATA",
    ],
    ["polls a device", "timer; 1: cmpl $1000000, APIC + 0x390; ja 1b; movl $300000, DATA"],
  ])("a loop that %s is not idle", (_, loop) => {
    const machine = startBareMetal(`${loop}; stop`);
    finish(machine);
    expect(result(machine)).toBe(300000);
  });

  test("an endless loop with interrupts off is frozen, and one that reads memory can be freed", () => {
    const machine = startBareMetal("1: cmpl $0, DATA; je 1b; jmp .");
    expect(finish(machine)).toEqual({ kind: "idle", until: Infinity });
    expect(machine.status(0)).toBe("spinning");
    machine.writePhysical(DATA, Uint8Array.of(1));
    expect(finish(machine)).toEqual({ kind: "idle", until: Infinity });
    expect(machine.status(0)).toBe("frozen");
  });
});
