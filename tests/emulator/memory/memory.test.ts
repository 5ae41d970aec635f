import { describe, expect, test } from "vitest";
import {
  CR0_PG,
  CR0_WP,
  CR4_PSE,
  JIT_AREA,
  Mmu,
  PageFault,
  PhysicalMemory,
  Word,
} from "../../../emulator/memory/index.js";

const [P, W, U, A, D, PS] = [1, 2, 4, 0x20, 0x40, 0x80];
const [DIRECTORY, TABLE, PAGE] = [0x1000, 0x2000, 0x80005000];
const [PDE, PTE] = [DIRECTORY + 4 * 0x200, TABLE + 4 * 5];

/** PAGE is mapped to frame 0x10000 on two CPUs. */
function paged(leaf = P | W | U, directory = P | W | U) {
  const memory = new PhysicalMemory(8 << 20, 2);
  memory.write(PDE, 4, TABLE | directory);
  memory.write(PTE, 4, 0x10000 | leaf);
  const [mmu, other] = [0, 1].map((cpu) => new Mmu(memory, cpu));
  for (const { state } of [mmu, other]) {
    state[Word.CR3] = DIRECTORY;
    state[Word.CR0] = CR0_PG | CR0_WP;
  }
  return { memory, mmu, other };
}

function faultOf(access: () => unknown) {
  try {
    access();
  } catch (thrown) {
    if (thrown instanceof PageFault) return [thrown.address, thrown.errorCode];
    throw thrown;
  }
  return "none";
}

describe("paging", () => {
  test("a read sets the accessed bits, and a write the leaf's dirty bit", () => {
    const { memory, mmu } = paged();
    const bits = () => [PDE, PTE].map((slot) => memory.read(slot, 4) & (A | D));
    expect([mmu.peek(PAGE + 5), bits()]).toEqual([0x10005, [0, 0]]);
    mmu.read(PAGE, 4, true);
    expect(bits()).toEqual([A, A]);
    mmu.write(PAGE + 8, 2, 0x1234, true);
    expect([bits(), memory.read(0x10008, 4)]).toEqual([[A, A | D], 0x1234]);
  });

  test.each([
    ["an absent page", W | U, P | W | U, false, false, 0],
    ["an absent table", P | W | U, W | U, true, true, 6],
    ["a kernel page from ring 3", P | W, P | W | U, false, true, 5],
    ["a kernel table from ring 3", P | W | U, P | W, false, true, 5],
    ["a read-only page", P | U, P | W | U, true, true, 7],
    ["a read-only table, for the kernel", P | W, P, true, false, 3],
  ])("%s faults", (_, leaf, directory, write, user, code) => {
    const { memory, mmu } = paged(leaf, directory);
    expect(faultOf(() => mmu.translate(PAGE + 3, write, user))).toEqual([PAGE + 3, code]);
    expect(memory.read(PTE, 4)).toBe(0x10000 | leaf);
  });

  test("without CR0.WP the kernel writes to a read-only page, and ring 3 still cannot", () => {
    const { memory, mmu } = paged(P | U);
    mmu.state[Word.CR0] = CR0_PG;
    mmu.write(PAGE, 4, 9, false);
    expect(faultOf(() => mmu.write(PAGE, 4, 8, true))).toEqual([PAGE, 7]);
    expect(memory.read(0x10000, 4)).toBe(9);
  });

  test("a write across two pages is whole or nothing", () => {
    const { memory, mmu } = paged();
    expect(faultOf(() => mmu.write(PAGE + 4094, 4, -1, false))).toEqual([PAGE + 4096, 2]);
    expect(memory.read(0x10ffe, 2)).toBe(0);
    memory.write(PTE + 4, 4, 0x30000 | P | W);
    mmu.write(PAGE + 4094, 4, 0x44332211, false);
    expect([memory.read(0x10ffe, 2), memory.read(0x30000, 2)]).toEqual([0x2211, 0x4433]);
    expect(mmu.read(PAGE + 4095, 2, false)).toBe(0x3322);
  });

  test("a 4 MB page is mapped, and invalidated, as a whole", () => {
    const { memory, mmu } = paged();
    mmu.state[Word.CR4] = CR4_PSE;
    memory.write(PDE, 4, 0x400000 | P | W | PS);
    expect(mmu.translate(0x80123456, true, false)).toBe(0x523456);
    expect(memory.read(PDE, 4) & (A | D)).toBe(A | D);
    memory.write(PDE, 4, 0);
    mmu.invalidate(0x80000000);
    expect(faultOf(() => mmu.read(0x80123456, 1, false))).toEqual([0x80123456, 0]);
  });

  test("each CPU keeps a stale entry until it flushes it", () => {
    const { memory, mmu, other } = paged();
    for (const cpu of [mmu, other]) cpu.read(PAGE, 4, true);
    memory.write(PTE, 4, 0);
    mmu.invalidate(PAGE);
    expect(faultOf(() => mmu.read(PAGE, 4, true))).toEqual([PAGE, 4]);
    other.write(PAGE, 4, 77, true);
    expect([memory.read(0x10000, 4), memory.read(PTE, 4)]).toEqual([77, 0]);
    other.flush();
    expect(faultOf(() => other.read(PAGE, 4, true))).toEqual([PAGE, 4]);
  });

  test("every access above RAM reaches the device, with its CPU", () => {
    const { memory, other } = paged();
    const seen: number[][] = [];
    memory.mmio = { read: (...access) => seen.push(access), write: (...access) => void seen.push(access) };
    memory.write(PTE, 4, 0xfee00000 | P | W);
    expect([other.read(PAGE + 32, 4, false), other.read(PAGE + 32, 4, false)]).toEqual([1, 2]);
    other.write(PAGE, 1, 0x1ff, false);
    expect(seen.slice(1)).toEqual([
      [1, 0xfee00020, 4],
      [1, 0xfee00000, 1, 0xff],
    ]);
  });
});

test("only a write to a watched byte is reported, from any CPU or device", () => {
  const { memory, mmu, other } = paged();
  const frames: number[] = [];
  memory.onWatchedWrite = (frame) => frames.push(frame);
  memory.bytes[JIT_AREA + 100] = 0xff;
  const writers = [() => other.write(PAGE + 97, 4, 0, false), () => memory.writeBytes(0xff00, new Uint8Array(0x200))];
  for (const write of writers) {
    other.write(PAGE, 4, 0, false);
    memory.watch(0x10, JIT_AREA);
    for (const offset of [96, 101]) mmu.write(PAGE + offset, 4, 0, false);
    expect(frames).toEqual([]);
    write();
    expect(frames.splice(0)).toEqual([0x10]);
  }
});

describe("snapshots", () => {
  test("any snapshot can be restored, any number of times", () => {
    const { memory, mmu } = paged();
    const contents = () => [memory.read(0x10000, 4), memory.read(0x50000, 4), mmu.state[Word.EAX]];
    mmu.write(PAGE, 4, 1, false);
    const first = memory.snapshot();
    mmu.write(PAGE, 4, 2, false);
    memory.write(0x50000, 4, 2);
    mmu.state[Word.EAX] = 2;
    const second = structuredClone(memory.snapshot());
    for (const snapshot of [first, first, second, second, first]) {
      mmu.write(PAGE, 4, 3, false);
      memory.restore(snapshot);
      expect(contents()).toEqual(snapshot === first ? [1, 0, 0] : [2, 2, 2]);
    }
  });

  test("a stale TLB entry survives the taking and the restoring of one", () => {
    const { memory, mmu } = paged();
    mmu.write(PAGE, 4, 5, false);
    memory.write(PTE, 4, 0);
    const snapshot = memory.snapshot();
    expect(mmu.read(PAGE, 4, false)).toBe(5);
    mmu.flush();
    memory.restore(snapshot);
    expect(mmu.read(PAGE, 4, false)).toBe(5);
  });

  test("a frame filled with one value is not copied", () => {
    const memory = new PhysicalMemory(8 << 20, 1);
    memory.writeBytes(0, new Uint8Array(1 << 20).fill(1));
    memory.write(0x8fff, 1, 2);
    const snapshot = memory.snapshot();
    expect([...snapshot.frames.values()].filter((frame) => frame instanceof Uint8Array)).toHaveLength(1);
    const copy = new PhysicalMemory(8 << 20, 1);
    copy.restore(snapshot);
    expect([0x7fff, 0x8fff, 0xfffff, 0x100000].map((address) => copy.read(address, 1))).toEqual([1, 2, 1, 0]);
  });
});

test("impossible sizes are refused", () => {
  expect(() => new PhysicalMemory(5000, 1)).toThrow("RAM must be a whole number of pages");
  expect(() => new PhysicalMemory(4096, 9)).toThrow("a machine has 1 to 8 CPUs, not 9");
  expect(() => new PhysicalMemory(4096, 1).writeBytes(4095, new Uint8Array(2))).toThrow("0xfff do not fit in RAM");
  const snapshot = new PhysicalMemory(4096, 2).snapshot();
  expect(() => new PhysicalMemory(4096, 1).restore(snapshot)).toThrow("a snapshot of 2 CPUs");
});
