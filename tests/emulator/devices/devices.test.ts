import { describe, expect, test } from "vitest";
import {
  Cmos,
  IdeChannel,
  IoApic,
  KeyboardController,
  LocalApic,
  MemoryDisk,
  Pic,
  Pit,
  TIME_PER_SECOND,
  Uart,
} from "../../../emulator/devices/index.js";

function wire() {
  const line = {
    high: false,
    edges: 0,
    set: (high: boolean) => Object.assign(line, { high, edges: line.edges + +high }),
  };
  return line;
}

function stopwatch() {
  const clock = { time: 0, now: () => clock.time, deadlineChanged() {} };
  return clock;
}

describe("IDE", () => {
  function channel() {
    const disk = new MemoryDisk(Uint8Array.from({ length: 300 * 512 }, (_, i) => (i >> 9) + (i & 3)));
    const irq = wire();
    const ide = new IdeChannel([undefined, disk], irq.set);
    const command = (code: number, sector: number, count: number, drive = 0xf0) => {
      const values = [count, sector & 0xff, sector >> 8, 0, drive, code];
      for (const [i, value] of values.entries()) ide.write(0x1f2 + i, value, 1);
    };
    const sector = () => Array.from({ length: 128 }, () => ide.read(0x1f0, 4));
    return { disk, irq, ide, command, sector };
  }

  test("a plain read interrupts for each sector, and a multiple read once", () => {
    for (const [code, interrupts] of [
      [0x20, 2],
      [0xc4, 1],
    ]) {
      const { irq, ide, command, sector } = channel();
      command(code, 257, 2);
      expect(ide.read(0x1f7, 1)).toBe(0x58);
      expect([sector()[0], sector()[127]]).toEqual([0x04030201, 0x05040302]);
      expect([ide.read(0x1f7, 1), irq.edges, irq.high]).toEqual([0x50, interrupts, false]);
    }
  });

  test("a sector is written whole, and only then interrupts", () => {
    const { disk, irq, ide, command } = channel();
    const written = [];
    disk.onWrite = (sector) => written.push(sector);
    command(0x30, 5, 1);
    for (let i = 0; i < 255; i++) ide.write(0x1f0, 0xbeef, 2);
    expect([written, irq.edges]).toEqual([[], 0]);
    ide.write(0x1f0, 0xcafe, 2);
    expect([written, irq.edges]).toEqual([[5], 1]);
    expect([...disk.bytes.subarray(6 * 512 - 4, 6 * 512 + 1)]).toEqual([0xef, 0xbe, 0xfe, 0xca, 6]);
  });

  test("a transfer past the end, or an unknown command, is an error", () => {
    const { ide, command } = channel();
    command(0x30, 299, 2);
    expect([ide.read(0x1f7, 1), ide.read(0x1f1, 1)]).toEqual([0x51, 0x10]);
    command(0xa0, 0, 1);
    expect([ide.read(0x1f7, 1), ide.read(0x1f1, 1)]).toEqual([0x51, 0x04]);
  });

  test("a missing drive has status zero", () => {
    const { ide, command } = channel();
    command(0x20, 0, 1, 0xe0);
    expect(ide.read(0x1f7, 1)).toBe(0);
  });

  test("IDENTIFY gives the size, and the control register can silence it", () => {
    const { ide, irq, command, sector } = channel();
    ide.write(0x3f6, 2, 1);
    command(0xec, 0, 0);
    expect([sector()[30], irq.edges]).toEqual([300, 0]);
  });
});

describe("UART", () => {
  function port() {
    const sent = [];
    const irq = wire();
    return { sent, irq, uart: new Uart({ sent: (byte) => sent.push(byte), taken() {} }, irq.set) };
  }

  test("setting the divisor sends nothing", () => {
    const { uart, sent } = port();
    uart.write(0x3fb, 0x80);
    uart.write(0x3f8, 12);
    uart.write(0x3fb, 3);
    uart.write(0x3f8, 65);
    expect(sent).toEqual([65]);
  });

  test("input interrupts once enabled, until it has all been read", () => {
    const { uart, irq } = port();
    uart.receive([1, 2]);
    expect(irq.high).toBe(false);
    uart.write(0x3f9, 1);
    expect([uart.read(0x3fa), uart.read(0x3fd), uart.read(0x3f8), irq.high]).toEqual([4, 0x61, 1, true]);
    expect([uart.read(0x3f8), uart.read(0x3fd), irq.high]).toEqual([2, 0x60, false]);
  });

  test("the transmitter's interrupt ends when its cause is read", () => {
    const { uart, irq } = port();
    uart.write(0x3f9, 2);
    expect([irq.high, uart.read(0x3fa), irq.high, uart.read(0x3fa)]).toEqual([true, 2, false, 1]);
  });
});

test("the 8259s serve by priority, with the slave in the place of IRQ 2", () => {
  const output = wire();
  const pic = new Pic(output.set);
  for (const [port, base] of [
    [0x20, 32],
    [0xa0, 40],
  ]) {
    pic.write(port, 0x11);
    for (const word of [base, 4, 1]) pic.write(port + 1, word);
  }
  for (const irq of [4, 14, 1]) pic.setIrq(irq, true);
  const order = [];
  while (output.high) {
    order.push(pic.acknowledge());
    expect(output.high).toBe(false);
    pic.write(0xa0, 0x20);
    pic.write(0x20, 0x20);
  }
  expect(order).toEqual([33, 46, 36]);
});

test("the 8253 counts down at 1.193 MHz, and a latched count stands still", () => {
  const clock = stopwatch();
  const pit = new Pit(clock, () => {});
  pit.write(0x43, 0x30);
  for (const byte of [0x10, 0x27]) pit.write(0x40, byte);
  clock.time = TIME_PER_SECOND / 1000;
  pit.write(0x43, 0);
  clock.time *= 2;
  expect(pit.read(0x40) + 256 * pit.read(0x40)).toBe(10000 - 1193);
});

test("the CMOS date follows guest time, in BCD or binary", () => {
  const clock = stopwatch();
  const cmos = new Cmos(clock, Date.UTC(2023, 11, 31, 23, 59, 50), 1 << 24);
  const date = () =>
    [9, 8, 7, 4, 2, 0].map((index) => {
      cmos.write(0x70, index);
      return cmos.read(0x71);
    });
  expect(date()).toEqual([0x23, 0x12, 0x31, 0x23, 0x59, 0x50]);
  clock.time = 25 * TIME_PER_SECOND;
  cmos.write(0x70, 0x0b);
  cmos.write(0x71, 0x06);
  expect(date()).toEqual([24, 1, 1, 0, 0, 15]);
});

test("the keyboard controller sets A20 without a reset or a reply", () => {
  const reset = wire();
  const keyboard = new KeyboardController(
    () => {},
    () => reset.set(true),
  );
  const gates = [0xdd, 0xdf].map((output) => {
    keyboard.write(0x64, 0xd1);
    keyboard.write(0x60, output);
    return keyboard.read(0x92);
  });
  expect([gates, keyboard.read(0x64) & 3, reset.edges]).toEqual([[0, 2], 0, 0]);
});

describe("APICs", () => {
  function local() {
    const line = wire();
    const clock = stopwatch();
    const apic = new LocalApic(0, { setInterruptLine: line.set }, { send() {}, endOfInterrupt() {} }, clock);
    return { line, clock, apic };
  }

  test("an interrupt waits for those of its class or above to end, and for the task priority", () => {
    const { line, apic } = local();
    for (const vector of [0x21, 0x2e]) apic.receive(vector);
    expect([apic.acknowledge(), line.high]).toEqual([0x2e, false]);
    apic.receive(0x40);
    expect(apic.acknowledge()).toBe(0x40);
    apic.write(0x80, 0x20);
    apic.write(0xb0, 0);
    apic.write(0xb0, 0);
    expect(line.high).toBe(false);
    apic.write(0x80, 0);
    expect([line.high, apic.acknowledge()]).toEqual([true, 0x21]);
  });

  test("a one-shot timer counts down through its divider, and fires once", () => {
    const { line, clock, apic } = local();
    apic.write(0x3e0, 0x3);
    apic.write(0x320, 0x30);
    apic.write(0x380, 1_000_000);
    expect(apic.deadline / TIME_PER_SECOND).toBe(0.016);
    clock.time = apic.deadline / 4;
    expect(apic.read(0x390)).toBe(750_000);
    apic.expire(apic.deadline);
    expect([line.high, apic.deadline]).toEqual([true, Infinity]);
  });

  test("a level-triggered pin is delivered when unmasked, and again after each EOI while it is high", () => {
    const sent = [];
    const ioApic = new IoApic(1, { send: (low) => sent.push(low & 0xff) });
    ioApic.setIrq(5, true);
    ioApic.write(0, 0x10 + 2 * 5);
    ioApic.write(0x10, 0x8000 | 37);
    ioApic.setIrq(5, true);
    expect(sent).toEqual([37]);
    ioApic.endOfInterrupt(37);
    ioApic.setIrq(5, false);
    ioApic.endOfInterrupt(37);
    expect(sent).toEqual([37, 37]);
  });
});
