import fc from "fast-check";
import { expect, test } from "vitest";
import { PAGE_SIZE, PhysicalMemory } from "../../../emulator/memory/index.js";
import { startBareMetal } from "../../support/bare-metal.js";

const SIZE = 2 * PAGE_SIZE;

const offset = fc.constantFrom(0, 0, 0, 1, 4, 7, 12, 16, 100, 4092, 4094, 4096);
const byte = fc.constantFrom(0, 1, 0xfe);
const step = fc.oneof(
  fc.record({ kind: fc.constant("fill"), offset, length: fc.constantFrom(1, 3, 4, 7, 12, 100, 4096), byte }),
  fc.record({ kind: fc.constant("carry on"), length: fc.constantFrom(1, 4, 9, 4096) }),
  fc.record({
    kind: fc.constant("store"),
    offset,
    size: fc.constantFrom(1, 2, 4, 4),
    value: fc.constantFrom(0, 0x01010101, 0x80123401 | 0),
  }),
  fc.record({ kind: fc.constantFrom("commit", "snapshot", "restore", "move") }),
);

test("described frames read as plain bytes would, through fills, stores and snapshots", () => {
  const machines = [new PhysicalMemory(SIZE, 1), new PhysicalMemory(SIZE, 1)];
  const blank = machines[0].snapshot();
  const check = (steps) => {
    let saved = { snapshot: blank, model: Buffer.alloc(SIZE) };
    let model = Buffer.alloc(SIZE);
    let last = { offset: 0, byte: 0 };
    machines[0].restore(blank);
    for (const one of steps) {
      if (one.kind === "move") machines.reverse();
      const [memory] = machines;
      if (one.kind === "fill" || one.kind === "carry on") {
        const { offset, byte } = one.kind === "fill" ? one : last;
        const length = Math.min(one.length, PAGE_SIZE - (offset % PAGE_SIZE));
        memory.fill(offset, length, byte);
        model.fill(byte, offset, offset + length);
        last = { offset: (offset + length) % SIZE, byte };
      } else if (one.kind === "store") {
        memory.write(one.offset, one.size, one.value);
        for (let i = 0; i < one.size; i++) model[one.offset + i] = one.value >> (8 * i);
      } else if (one.kind === "commit") memory.commit(0);
      else if (one.kind === "snapshot") saved = { snapshot: memory.snapshot(), model: Buffer.from(model) };
      else {
        memory.restore(saved.snapshot);
        model = Buffer.from(saved.model);
      }
      expect(model.equals(memory.readBytes(0, SIZE))).toBe(true);
      for (const at of [0, 14, 4094]) expect(memory.read(at, 4)).toBe(model.readInt32LE(at));
    }
    machines[0].commit(0);
    expect(model.equals(machines[0].readBytes(0, SIZE))).toBe(true);
  };
  fc.assert(fc.property(fc.array(step, { maxLength: 8 }), check), { seed: 1, numRuns: 1500 });
});

test.each(["jit", "interp"] as const)("pages freed as xv6 frees them take no host memory, on the %s", (engine) => {
  const [first, count] = [0x200000, 1500];
  const machine = startBareMetal(
    `movl $${first}, %ebx; xorl %edx, %edx
     1: movl %ebx, %edi; movl $1024, %ecx; movl $0x01010101, %eax; rep stosl
     movl %edx, (%ebx); movl %ebx, %edx
     addl $4096, %ebx; cmpl $${first + count * PAGE_SIZE}, %ebx; jb 1b
     movl (%edx), %esi; movl 2000(%edx), %ebp; cli; hlt`,
    { engine, ramSize: 16 << 20 },
  );
  // Short runs cut most fills in two.
  while (machine.run({ instructions: 777 }).kind === "limit");
  const { frames } = machine.snapshot().memory;
  const freed = Array.from({ length: count }, (_, index) => frames.get(first / PAGE_SIZE + index));
  // The last one was read, and so were the few that the search for idle loops looked at.
  expect(freed.filter((frame) => "filled" in frame && !frame.committed).length).toBeGreaterThan(0.98 * count);
  expect(machine.registers(0)).toMatchObject({ esi: first + (count - 2) * PAGE_SIZE, ebp: 0x01010101 });
  expect([machine.readWord(first + PAGE_SIZE), machine.readWord(first + PAGE_SIZE + 4)]).toEqual([first, 0x01010101]);
});
