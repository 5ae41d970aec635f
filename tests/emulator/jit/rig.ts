/** A bare CPU with paging, descriptor tables and two rings, and a way to run one on each engine side by side. */

import { expect } from "vitest";
import { Jit, type JitCounters, type JitOptions } from "../../../emulator/jit/index.js";
import { CR0_PG, CR0_WP, CR4_PSE, Segment, segmentWord, Word } from "../../../emulator/memory/index.js";
import { flatCpu } from "../../support/bare-cpu.js";
import { assembleAt } from "../../support/bare-metal.js";

export const CODE = 0x100000;
export const [GDT, IDT, TSS, DIRECTORY, TABLES] = [0x1000, 0x2000, 0x3000, 0x4000, 0x10000];
export const [KERNEL_STACK, STACK] = [0x80000, 0x90000];
/** The base of the segment with selector 0x33, which is 256 bytes long. */
export const SMALL_SEGMENT = 0x94f80;
/** A linear page of device registers. The one at offset 0x20 is steady. */
export const DEVICE = 0x96000;
/** A 4 MB page. */
export const LARGE = 0xc00000;
export const TIMER_VECTOR = 32;
const RAM_SIZE = 9 << 20;
const DEVICE_FRAME = 0xfee00000;

/** Every gate leads to `handlers + 16 * vector`; ring 3 may use those from 64 on, of which 65 is a trap gate. */
const HANDLERS = `
  jmp 1f
  .balign 16
handlers:
  .set vector, 0
  .rept 67
    .if (vector != 8) && ((vector < 10) || (vector > 14))
      push $0
    .endif
    push $vector
    jmp trap
    .balign 16
    .set vector, vector + 1
  .endr
1:`;

export const SYMBOLS = Object.entries({
  TABLES,
  KERNEL_STACK,
  STACK,
  DEVICE,
  SMALL_SEGMENT,
  TIMER_VECTOR,
  GDT,
  IDT,
  DIRECTORY,
  LARGE,
})
  .map(([name, value]) => `.set ${name}, ${value}`)
  .join("\n");

/** The text starts in ring 0. Its `trap` gets the vector and an error code on the stack. */
export function program(text: string): Uint8Array {
  const trap = /\btrap:/.test(text) ? "" : "trap: hlt";
  return assembleAt(CODE, `${SYMBOLS}\n${HANDLERS}\n${text}\n${trap}`);
}

export function rig(code: Uint8Array, options?: JitOptions, cpus = 1) {
  const acknowledgeInterrupt = () => {
    cpu.setInterruptLine(false);
    return TIMER_VECTOR;
  };
  const { cpu, memory } = flatCpu(CODE, { acknowledgeInterrupt }, RAM_SIZE, cpus);
  const put = (address: number, words: number[]) =>
    memory.writeBytes(address, new Uint8Array(Int32Array.from(words).buffer));
  const small = [(SMALL_SEGMENT << 16) | 0xff, 0x40f200 | (SMALL_SEGMENT >> 16)];
  const flat = [0x9a, 0x92, 0xfa, 0xf2].flatMap((type) => [0xffff, 0xcf0000 | (type << 8)]);
  put(GDT, [0, 0, ...flat, (TSS << 16) | 103, 0x8b00, ...small]);
  for (let vector = 0; vector < 67; vector++) {
    const handler = CODE + 16 + 16 * vector;
    const type = vector === 65 ? 0xef00 : vector >= 64 ? 0xee00 : 0x8e00;
    put(IDT + 8 * vector, [0x80000 | (handler & 0xffff), (handler & ~0xffff) | type]);
  }
  put(TSS, [0, KERNEL_STACK, 0x10]);
  put(DIRECTORY, [...[0, 1, 2].map((i) => (TABLES + 4096 * i) | 7), 0x400087]);
  put(
    TABLES,
    Array.from({ length: RAM_SIZE >> 12 }, (_, page) => (page << 12) | (page < KERNEL_STACK >> 12 ? 3 : 7)),
  );
  put(TABLES + (DEVICE >> 10), [DEVICE_FRAME | 7]);
  memory.writeBytes(CODE, code);
  memory.mmio = { read: (_, address) => (address === DEVICE_FRAME + 0x20 ? 7 : cpu.instructions), write: () => {} };

  const { state } = cpu;
  state.set([GDT, 7 * 8 - 1, IDT, 67 * 8 - 1], Word.GDT_BASE);
  state.set([0x28, TSS, 103, 0x8b00], segmentWord(Segment.TR, 0));
  state.set([DEVICE_FRAME + 0x20, 7], Word.STEADY_ADDRESS);
  state[Word.CR3] = DIRECTORY;
  state[Word.CR0] |= CR0_PG | CR0_WP;
  state[Word.CR4] = CR4_PSE;
  state[Word.ESP] = STACK;
  const jit = new Jit(memory, options);
  if (options) cpu.accelerator = jit.accelerator(0);
  return { cpu, memory, counters: jit.counters };
}

export const inRegions = (counters: JitCounters) => counters.compiledInstructions - counters.steppedInstructions;

export type Rig = ReturnType<typeof rig>;

const same = (a: ArrayBufferView, b: ArrayBufferView) => Buffer.compare(a as Uint8Array, b as Uint8Array) === 0;
const bytes = (words: Int32Array) => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** Two rigs that must agree on everything that the guest can see. */
export class Lockstep {
  readonly reference: Rig;
  readonly subject: Rig;
  /** Run so far, whatever has been restored. */
  instructions = 0;

  /** Only the first of the `cpus` runs, but the code for a machine with one is different. */
  constructor(code: Uint8Array, options: JitOptions, cpus = 1) {
    this.reference = rig(code);
    this.subject = rig(code, options, cpus);
  }

  both(act: (side: Rig) => void): void {
    act(this.reference);
    act(this.subject);
  }

  /** Compares all but RAM. */
  run(count: number): string {
    const from = `${count} instructions from ${this.reference.cpu.registers().eip.toString(16)}`;
    const before = this.reference.cpu.instructions;
    const [wanted, got] = [this.reference, this.subject].map(({ cpu, memory }) => ({
      stop: cpu.run(count).kind,
      counts: [cpu.instructions, cpu.userInstructions].join(),
      state: cpu.state,
      tlb: memory.tlbs[0].save(),
    }));
    this.instructions += this.reference.cpu.instructions - before;
    const agree = got.stop === wanted.stop && got.counts === wanted.counts;
    if (!agree || !same(bytes(got.state), bytes(wanted.state)) || !same(bytes(got.tlb), bytes(wanted.tlb))) {
      expect(got, from).toEqual(wanted);
    }
    return got.stop;
  }

  compareRam(): void {
    const [wanted, got] = [this.reference, this.subject].map(({ memory }) => memory.readBytes(0, memory.ramSize));
    const difference = same(wanted, got) ? -1 : wanted.findIndex((byte, i) => byte !== got[i]);
    expect(difference, "the first address at which RAM differs").toBe(-1);
  }
}
