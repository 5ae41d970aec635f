import { describe, expect, test } from "vitest";
import { MemoryDisk } from "../../../emulator/index.js";
import { DATA, finish, result, startBareMetal } from "../../support/bare-metal.js";

function ran(text: string, options = {}) {
  const machine = startBareMetal(`${text}; stop`, options);
  finish(machine);
  return machine;
}

const read = (port: number) => `mov $${port}, %dx; in %dx, %al`;
const repeated = (times: number, body: string) => `mov $${times}, %esi; 5: ${body}; dec %esi; jnz 5b`;
const missing = (text: string, options = {}) => ran(text, options).missingHardware.map(({ name }) => name);
const disks = () => ({ disks: [new MemoryDisk(new Uint8Array(512))] });

describe("missing hardware", () => {
  test.each([
    ["the PCI bus", "mov $0xcf8, %dx; mov $0x80000400, %eax; out %eax, %dx; mov $0xcfc, %dx; in %dx, %eax"],
    ["VGA graphics", "port 0x3ce, 6; port 0x3cf, 5"],
    ["VGA graphics", "port 0x1ce, 4"],
    ["VGA graphics", "movl $0, 0xfd000040"],
    ["a VGA font of its own", "mov $0x3c4, %dx; mov $0x0402, %ax; out %ax, %dx"],
    ["a PS/2 mouse", "port 0x64, 0xa8; port 0x64, 0xd4; port 0x60, 0xf4"],
    ["untranslated keyboard scan codes", "port 0x64, 0x60; port 0x60, 1"],
    ["serial port COM2", `port 0x2f8, 65; ${read(0x2fd)}`],
    ["a sound card", "port 0x226, 1"],
    ["the PC speaker", "port 0x61, 3"],
    ["an ISA network card", read(0x31f)],
    ["the CMOS clock's interrupt (IRQ 8)", "port 0x70, 0x8b; port 0x71, 0x42"],
    ["ACPI's timer and events", read(0x608)],
    ["the HPET timer", "mov 0xfed000f0, %eax"],
    ["IDE transfers by DMA", "port 0x1f7, 0xc8"],
    ["48-bit IDE addresses", "port 0x1f7, 0x24"],
    ["a CD-ROM", "port 0x177, 0xa0"],
    ["IDE disk 2", "port 0x177, 0x20"],
    ["IDE disk 3", `port 0x176, 0xf0; ${repeated(300_000, read(0x177))}`],
    ["model-specific register 0xc0000080", "mov $0xc0000080, %ecx; rdmsr"],
    ["I/O port 0x1234", "port 0x1234, 0"],
    ["physical address 0x1000000", "movl $0, 0x1000000"],
  ])("%s is recorded (%#)", (name, text) => {
    expect(missing(text, disks())).toEqual([name]);
  });

  test("delays, the printer, text-mode registers and probes of drives are not", () => {
    const harmless = [
      `port 0x80, 0; ${read(0x84)}; port 0x22, 0x70; ${read(0x23)}; port 0x23, 1; port 0x8a00, 0; port 0x4004, 0`,
      `${read(0x379)}; port 0x378, 65; port 0x37a, 13; port 0x61, 1; port 0x64, 0xa7; port 0x60, 0xed`,
      `port 0x3d4, 10; port 0x3d5, 0x20; port 0x3c8, 1; port 0x3c9, 0; ${read(0x3da)}; port 0x3c0, 0x30; port 0x3c0, 4`,
      `port 0x3ce, 6; ${read(0x3cf)}; out %al, %dx; port 0x1f6, 0xf0; ${repeated(100_000, read(0x1f7))}`,
      "port 0x176, 0xe0; port 0x177, 0xec",
    ];
    expect(missing(harmless.join(";"), disks())).toEqual([]);
  });

  test.each(["jit", "interp"])("the record has the CPU and the instruction, on the %s", (engine) => {
    // The loop is hot long before its last iteration leaves RAM.
    const scan = "xor %ebx, %ebx; movl $2f, DATA; 2: mov (%ebx), %eax; add $16, %ebx; cmp $0x1000100, %ebx; jne 2b";
    const machine = ran(`test %ebp, %ebp; jnz 1f; stop; 1: ${scan}`, { engine, cpus: 2 });
    expect(machine.missingHardware).toMatchObject([
      { name: "physical address 0x1000000", cpu: 1, eip: result(machine) },
    ]);
  });

  test("a snapshot holds the record", () => {
    const machine = startBareMetal("port 0x226, 1; stop");
    const before = machine.snapshot();
    finish(machine);
    const after = machine.snapshot();
    const counts = [before, after].map((snapshot) => {
      machine.restore(snapshot);
      return machine.missingHardware.length;
    });
    expect(counts).toEqual([0, 1]);
  });
});

test("the mouse answers a reset through IRQ 12, with the status bit that marks its bytes", () => {
  const take = `${read(0x64)}; and $0x21, %al; stosb; ${read(0x60)}; stosb`;
  const machine = ran(`gate 44, 1f; route 12, 44; port 0x64, 0x60; port 0x60, 0x47; port 0x64, 0xd4; port 0x60, 0xff
    sti; hlt; 1: mov $DATA, %edi; ${repeated(3, take)}`);
  expect([...machine.readPhysical(DATA, 6)]).toEqual([0x21, 0xfa, 0x21, 0xaa, 0x21, 0]);
});

test("port 0xcf9 resets the machine", () => {
  expect(finish(startBareMetal("port 0xcf9, 6; stop"))).toEqual({ kind: "reset" });
});

test("the 8253 is also on pin 2 of the I/O APIC, as in QEMU", () => {
  const timer = "port 0x43, 0x30; port 0x40, 0; port 0x40, 1";
  expect(result(ran(`gate 32, 1f; route 2, 32; ${timer}; sti; hlt; 1: incl DATA`))).toBe(1);
});

test("ACPI's tables are sound, list the CPUs, and lead to the power-off", () => {
  const low = Buffer.from(ran("nop", { cpus: 3 }).readPhysical(0, 0x100000));
  const sum = (bytes: Buffer) => bytes.reduce((a, b) => a + b) % 256;
  const tableAt = (address: number) => low.subarray(address, address + low.readUInt32LE(address + 4));
  const root = low.indexOf("RSD PTR ", 0xe0000);
  expect([root % 16, sum(low.subarray(root, root + 20))]).toEqual([0, 0]);
  const rsdt = tableAt(low.readUInt32LE(root + 16));
  const [fadt, madt] = [36, 40].map((at) => tableAt(rsdt.readUInt32LE(at)));
  const dsdt = tableAt(fadt.readUInt32LE(40));
  const summaries = [rsdt, fadt, madt, dsdt].map((table) => `${table.toString("latin1", 0, 4)} ${sum(table)}`);
  expect(summaries).toEqual(["RSDT 0", "FACP 0", "APIC 0", "DSDT 0"]);

  const entries = [];
  for (let at = 44; at < madt.length; at += madt[at + 1])
    entries.push(madt[at] === 0 ? madt[at + 3] : madt.readUInt32LE(at + 4));
  expect(entries).toEqual([0, 1, 2, 0xfec00000]);
  const sleepType = dsdt[dsdt.indexOf("_S5_") + 7];
  const off = `mov $${fadt.readUInt32LE(64)}, %dx; mov $${(sleepType << 10) | 0x2000}, %ax; out %ax, %dx; stop`;
  expect(finish(startBareMetal(off))).toEqual({ kind: "power-off", code: 0 });
});

describe("the screen", () => {
  test("cells are code page 437, in the VGA's sixteen colours", () => {
    const { lines, runs } = ran("movl $0x1e011ec9, 0xb8000; movl $0xc6fec682, 0xb8004; movb $0x7f, 0xb8008").screen();
    expect(lines[0]).toBe("╔☺é■⌂");
    expect(runs[0]).toEqual([
      { text: "╔☺", colour: "#ffff55", background: "#0000aa" },
      { text: "é■", colour: "#aa5500", background: "#ff5555" },
      { text: "⌂".padEnd(76), colour: "#aaaaaa", background: "#000000" },
    ]);
  });

  test("the palette can be changed, the display scrolled and the cursor hidden", () => {
    const crt = (register: number, value: number) => `port 0x3d4, ${register}; port 0x3d5, ${value}`;
    const green = "port 0x3c8, 7; port 0x3c9, 0; port 0x3c9, 63; port 0x3c9, 0";
    const text = `movb $65, 0xb8000 + 160; ${crt(13, 80)}; ${crt(15, 83)}; ${green}`;
    const screen = ran(text).screen();
    expect([screen.lines[0], screen.runs[0][0].colour]).toEqual(["A", "#00ff00"]);
    expect(screen).toMatchObject({ cursor: { row: 0, column: 3 }, cursorVisible: true });
    expect(ran(`${text}; ${crt(10, 0x20)}`).screen().cursorVisible).toBe(false);
  });
});
