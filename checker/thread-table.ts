// The kernel's table of threads, read quickly enough to be asked at every context switch.

import type { Machine } from "../emulator/index.js";
import { fail } from "../formats/source/index.js";
import type { Kernel, SystemView, ThreadState } from "../inspector/index.js";
import { member } from "../inspector/index.js";

export class ThreadTable {
  private readonly kernel: Kernel;
  private readonly machine: Machine;
  /** By slot, the physical address of its state. */
  private readonly stateWords = new Map<number, number>();
  private readonly meanings = new Map<number, ThreadState | undefined>();
  private readonly ticks: number | undefined;

  constructor(view: SystemView) {
    this.kernel = view.parts.kernel ?? fail("xv6ts check", `cannot tell threads apart: ${view.limitation}`);
    this.machine = view.machine;
    const { slots, base, image } = this.kernel;
    for (const [slot, value] of slots) this.stateWords.set(slot, (member(value, "state")?.address ?? slot) - base);
    const ticks = image.debug.symbol("ticks");
    this.ticks = ticks && ticks.address - base;
  }

  /** 0 if the CPU has no thread. */
  slotOn(cpu: number): number {
    return this.kernel.slotOn(cpu);
  }

  pidAt(slot: number): number {
    return this.kernel.pidAt(slot);
  }

  parentOf(slot: number): number | undefined {
    return this.kernel.field(slot, "parent");
  }

  /** Undefined for a free slot. */
  stateAt(slot: number): ThreadState | undefined {
    const number = this.machine.readWord(this.stateWords.get(slot) ?? 0);
    if (!this.meanings.has(number)) this.meanings.set(number, this.kernel.threadAt(slot)?.state);
    return this.meanings.get(number);
  }

  /** The slots whose threads have been started. */
  inUse(): number[] {
    return [...this.stateWords.keys()].filter((slot) => (this.stateAt(slot) ?? "starting") !== "starting");
  }

  /** Makes up in advance for an extra timer interrupt on CPU 0, so that `sleep` and `uptime` keep true time. */
  takeTickBack(): void {
    if (this.ticks === undefined) return;
    const earlier = Int32Array.of(this.machine.readWord(this.ticks) - 1);
    this.machine.writePhysical(this.ticks, new Uint8Array(earlier.buffer));
  }
}
