import { describe, expect, test } from "vitest";
import { Machine, MachineError, MemoryDisk, TIME_PER_SECOND } from "../../../emulator/index.js";
import { assembleAt, DATA, finish, result, startBareMetal } from "../../support/bare-metal.js";

function bootSector(text: string, options = {}) {
  const sector = assembleAt(0x7c00, `.code16\n${text}\n.org 510\n.word 0xaa55`);
  return new Machine({ disks: [new MemoryDisk(sector)], ...options });
}

function ran(text: string, options = {}, until?: number) {
  const machine = startBareMetal(text, options);
  finish(machine, until);
  return machine;
}

describe("firmware", () => {
  test("the boot sector starts at 0:7c00 with the drive's number", () => {
    const machine = bootSector("hlt", { cpus: 2 });
    expect(machine.registers(0)).toMatchObject({ cs: 0, eip: 0x7c00, edx: 0x80 });
    expect(machine.run()).toEqual({ kind: "idle", until: Infinity });
    expect([machine.status(0), machine.status(1)]).toEqual(["frozen", "offline"]);
  });

  test.each([1, 8])("the MP table is sound, and lists %i CPUs and an I/O APIC", (cpus) => {
    const rom = Buffer.from(bootSector("hlt", { cpus }).readPhysical(0xf0000, 0x10000));
    const sum = (bytes: Buffer) => bytes.reduce((a, b) => a + b) % 256;
    const pointer = rom.subarray(rom.indexOf("_MP_")).subarray(0, 16);
    const table = rom.subarray(pointer.readUInt32LE(4) - 0xf0000);
    const length = table.readUInt16LE(4);
    expect([table.toString("latin1", 0, 4), sum(pointer), sum(table.subarray(0, length))]).toEqual(["PCMP", 0, 0]);
    expect(table.readUInt32LE(36)).toBe(0xfee00000);
    const entries = [];
    for (let at = 44; at < length; at += table[at] === 0 ? 20 : 8) entries.push(table.subarray(at));
    expect(entries.length).toBe(table.readUInt16LE(34));
    expect(entries.filter((entry) => entry[0] === 0).map((entry) => entry[1])).toEqual([...Array(cpus).keys()]);
    expect(entries.find((entry) => entry[0] === 2).readUInt32LE(4)).toBe(0xfec00000);
  });

  test("a call of the BIOS is reported with its place", () => {
    expect(bootSector("nop; int $0x10").run()).toEqual({
      kind: "unsupported",
      feature: "the BIOS service for text and graphics modes",
      cpu: 0,
      cs: 0,
      eip: 0x7c01,
      bytes: [0xcd, 0x10],
    });
  });

  test.each([
    [{ disks: [] }, "the machine has nothing to boot"],
    [{ disks: [new MemoryDisk(new Uint8Array(512))] }, "does not end with the signature 55 aa"],
    [{ disks: [new MemoryDisk(new Uint8Array(0))] }, "does not end with the signature 55 aa"],
    [{ cpus: 9 }, "a machine has 1 to 8 CPUs, not 9"],
    [{ seed: -1 }, "a seed is a whole number"],
    [{ ramSize: 1000 }, "RAM is 2 to 1024 MB in whole pages, not 1000 bytes"],
    [{ program: { entry: 0, segments: [{ address: 0xf0000, bytes: new Uint8Array(1) }] } }, "outside the ROM"],
  ])("bad options are refused (%#)", (options, message) => {
    expect(() => bootSector("hlt", options)).toThrow(MachineError);
    expect(() => bootSector("hlt", options)).toThrow(message);
  });

  test("a snapshot of another kind of machine is refused", () => {
    const snapshot = bootSector("hlt", { cpus: 2 }).snapshot();
    expect(() => bootSector("hlt").restore(snapshot)).toThrow(/with 2 CPUs.* does not fit one with 1 CPUs/);
  });
});

describe("interrupts", () => {
  const IDLE = "sti; 1: hlt; jmp 1b";
  const COUNT = "count: incl DATA(, %ebp, 4); eoi; iret";
  const counts = (machine: Machine) => [0, 1, 2].map((cpu) => result(machine, cpu));
  /** CPU 0 sends once the others have had time to start. */
  const sending = (low: number, high: number, vector = 40) => `
    gate ${vector}, count; mov $0x1000000, %eax; mov %ebp, %ecx; shl %cl, %eax; mov %eax, APIC + 0xd0
    lock incl DATA + 64; test %ebp, %ebp; jnz 3f
    2: cmpl $3, DATA + 64; jne 2b
    movl $${high} << 24, APIC + 0x310; movl $${low}, APIC + 0x300
    3: ${IDLE}; ${COUNT}`;

  test.each([
    ["one CPU", 0x4028, 2, [0, 0, 1]],
    ["the sender", 0x44028, 2, [1, 0, 0]],
    ["all", 0x84028, 0, [1, 1, 1]],
    ["all others", 0xc4028, 0, [0, 1, 1]],
    ["a logical set", 0x4828, 5, [1, 0, 1]],
    ["the least busy of a set", 0x4928, 6, [0, 1, 0]],
  ])("an IPI reaches %s", (_, low, high, expected) => {
    expect(counts(ran(sending(low, high), { cpus: 3 }))).toEqual(expected);
  });

  test("an NMI moves a CPU that spins with interrupts off", () => {
    expect(counts(ran(sending(0x4400, 1, 2).replace(IDLE, "jmp ."), { cpus: 3 }))).toEqual([0, 1, 0]);
  });

  test("the APIC timer gives each CPU 100 ticks a second", () => {
    const machine = ran(`gate 32, count; timer; ${IDLE}; ${COUNT}`, { cpus: 3 }, 1.005 * TIME_PER_SECOND);
    expect(counts(machine)).toEqual([100, 100, 100]);
  });

  test("the 8253 ticks through the 8259 at the rate set", () => {
    const text = `gate 32, count
      port 0x20, 0x11; port 0x21, 32; port 0x21, 4; port 0x21, 1; port 0x21, 0xfe
      port 0x43, 0x34; port 0x40, 11932 & 255; port 0x40, 11932 >> 8
      ${IDLE}; count: incl DATA; port 0x20, 0x20; iret`;
    expect(result(ran(text, {}, 1.005 * TIME_PER_SECOND))).toBe(100);
  });

  test("a disk's interrupt goes to the CPU that the I/O APIC names", () => {
    const text = `gate 46, count; cmp $2, %ebp; jne 2f; route 14, 46, 2; port 0x1f6, 0xe0; port 0x1f3, 0; port 0x1f7, 0x20
      2: ${IDLE}; ${COUNT}`;
    expect(counts(ran(text, { cpus: 3, disks: [new MemoryDisk(new Uint8Array(512))] }))).toEqual([0, 0, 1]);
  });

  test("a scan code wakes a halted machine", () => {
    const machine = ran(`gate 33, key; route 1, 33; ${IDLE}; key: in $0x60, %al; mov %al, DATA; eoi; iret`);
    machine.sendScanCodes([0x1e]);
    finish(machine);
    expect(result(machine)).toBe(0x1e);
  });
});

describe("ends", () => {
  test.each([
    ["mov $0x604, %dx; mov $0x2000, %ax; out %ax, %dx", { kind: "power-off", code: 0 }],
    ["mov $0xb004, %dx; mov $0x2000, %ax; out %ax, %dx", { kind: "power-off", code: 0 }],
    ["mov $0x12345678, %eax; out %eax, $0xf4", { kind: "power-off", code: 0x12345678 }],
    [[..."Shutdown"].map((letter) => `port 0x8900, ${letter.charCodeAt(0)}`).join(";"), { kind: "power-off" }],
    ["port 0x64, 0xfe", { kind: "reset" }],
    ["port 0x92, 1", { kind: "reset" }],
    ["ud2", { kind: "triple-fault", cpu: 0 }],
  ])("%s", (text, stop) => {
    const machine = startBareMetal(`${text}; incl DATA; stop`);
    expect(machine.run()).toMatchObject(stop);
    expect(machine.run()).toMatchObject(stop);
    expect(result(machine)).toBe(0);
  });
});

describe("looking in", () => {
  test("the screen shows the text and the cursor, set by a 16-bit write", () => {
    const machine = ran("movl $0x07690748, 0xb8000 + 160; mov $0x3d4, %dx; mov $82 << 8 | 15, %ax; out %ax, %dx; stop");
    expect(machine.screen().lines.slice(0, 2)).toEqual(["", "Hi"]);
    expect(machine.screen().cursor).toEqual({ row: 1, column: 2 });
  });

  test("virtual memory is read across pages and in other address spaces, with no accessed bit set", () => {
    const machine = ran(`
      movl $0x83, 0x20000; movl $0x21003, 0x20004; movl $DATA + 0x1003, 0x21000; movl $DATA + 3, 0x21004
      movl $0x83, 0x22004; movb $1, DATA + 0x1fff; movb $2, DATA
      mov $0x10, %eax; mov %eax, %cr4; mov $0x20000, %eax; mov %eax, %cr3; mov $0x80000001, %eax; mov %eax, %cr0; stop`);
    expect([...machine.readVirtual(0, 0x400fff, 2)]).toEqual([1, 2]);
    expect(machine.readVirtual(0, 0x401fff, 2)).toBeUndefined();
    expect(machine.translate(0, 0x400000 + DATA, 0x22000)).toBe(DATA);
    expect(machine.addressSpace(0)).toBe(0x20000);
    expect(machine.readPhysical(0x21000, 1)[0]).toBe(3);
  });

  test("observers of one software interrupt each get the calls that they asked for", () => {
    const machine = startBareMetal("gate 64, 1f; mov $1, %eax; int $64; inc %eax; int $64; stop; 1: iret");
    const seen = [];
    for (const number of [1, 2]) {
      const notify = (_, eax) => seen.push([number, eax]);
      machine.observe({ softwareInterrupt: { vector: 64, eax: new Set([number]), notify } });
    }
    expect(() => machine.observe({ softwareInterrupt: { vector: 3, notify() {} } })).toThrow("only one software");
    finish(machine);
    expect(seen).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });
});

test.each([1, 37, 1e6])("strings of port data are the same in runs of %i instructions", (instructions) => {
  const bytes = Uint8Array.from({ length: 2048 }, (_, i) => (i < 1024 ? (i * 7) % 251 : 0));
  const command = (sector: number, code: number) =>
    `port 0x1f6, 0xe0; port 0x1f2, 2; port 0x1f3, ${sector}; port 0x1f7, ${code}; mov $0x1f0, %dx`;
  // Both transfers cross a page in the middle of an element, and a sector in the middle of an instruction.
  const text = `${command(0, 0x20)}; mov $DATA + 0xf03, %edi; mov $256, %ecx; rep insl
    ${command(2, 0x30)}; mov $DATA + 0xf03, %esi; mov $512, %ecx; rep outsw; stop`;
  const disk = new MemoryDisk(bytes.slice());
  const machine = startBareMetal(text, { disks: [disk] });
  while (machine.run({ instructions }).kind === "limit");
  expect(machine.readPhysical(DATA + 0xf03, 1025)).toEqual(bytes.subarray(0, 1025));
  expect(disk.bytes.subarray(1024)).toEqual(bytes.subarray(0, 1024));
  expect(machine.registers(0)).toMatchObject({ ecx: 0, esi: DATA + 0x1303, edi: DATA + 0x1303 });
});

describe("the second IDE channel", () => {
  const command = (unit: number, code: number) =>
    `port 0x176, ${0xe0 | (unit << 4)}; port 0x172, 1; port 0x173, 1; port 0x177, ${code}; mov $0x170, %dx`;

  test.each([2, 3])("disk %i is written, raises IRQ 15, and is part of a snapshot", (index) => {
    const disk = new MemoryDisk(new Uint8Array(1024));
    const text = `gate 47, done; route 15, 47; movl $0x11223344, DATA + 508
      ${command(index - 2, 0x30)}; mov $DATA, %esi; mov $128, %ecx; rep outsl; sti; hlt; done: incl DATA; stop`;
    const machine = startBareMetal(text, { disks: Array(4).fill(undefined).with(index, disk) });
    const before = machine.snapshot();
    finish(machine);
    expect([result(machine), ...disk.bytes.subarray(1020)]).toEqual([1, 0x44, 0x33, 0x22, 0x11]);
    machine.restore(before);
    expect(disk.bytes).toEqual(new Uint8Array(1024));
  });

  // The status before and after a read, as QEMU 7.2 gives them.
  test.each([
    [2, 0x50, 0x41],
    [3, 0, 0],
  ])("with no disk, place %i answers as in QEMU", (index, before, after) => {
    const status = (offset: number) => `mov $0x177, %dx; in %dx, %al; mov %al, DATA + ${offset}`;
    const machine = ran(
      `port 0x176, ${0xe0 | (index << 4)}; ${status(0)}; ${command(index - 2, 0x20)}; ${status(4)}; stop`,
    );
    expect([result(machine, 0), result(machine, 1)]).toEqual([before, after]);
  });
});
