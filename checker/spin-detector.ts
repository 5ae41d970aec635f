// Tells when one thread should give way: it is going round a loop to no effect, it polls, or it has run for long.
//
// A spin is an iteration that has no effect. As in Brent's cycle finder, the state at some backward jump is saved, and
// the thread has spun when it comes back with the same registers and the same digest of memory.

import type { Machine } from "../emulator/index.js";

export const REGISTERS = 8;
/** Backward jumps after which the near state is saved again. The far one waits twice as long each time. */
const NEAR_SPAN = 3;
const LONGEST_SPAN = 1 << 15;
/** Reads of unchanged memory that make a thread poll. The number doubles, since a loop may only be reading its bound. */
const FIRST_PATIENCE = 16;
const MOST_PATIENCE = 8192;
/** In instructions. This doubles too. */
const FIRST_QUANTUM = 20_000;
const LONGEST_QUANTUM = 1_000_000;

class SavedState {
  pc = -1;
  memory = 0;
  changes = 0;
  left = 0;
  readonly registers = new Uint32Array(REGISTERS);

  constructor(public span: number) {}

  isAt(machine: Machine, cpu: number): boolean {
    for (let n = 0; n < REGISTERS; n++) if (this.registers[n] !== machine.register(cpu, n)) return false;
    return true;
  }

  save(machine: Machine, cpu: number, pc: number, memory: number, changes: number): void {
    this.pc = pc;
    this.memory = memory;
    this.changes = changes;
    this.left = this.span;
    for (let n = 0; n < REGISTERS; n++) this.registers[n] = machine.register(cpu, n);
  }
}

export class SpinDetector {
  /** Of the latest spin: a digest of its state, and whether it changed shared memory and then put it back. */
  signature = 0;
  disturbs = false;
  /** The thread's time at which its quantum ends. */
  quantumEnd = FIRST_QUANTUM;
  private quantum = FIRST_QUANTUM;
  private staleReads = 0;
  private patience = FIRST_PATIENCE;
  private readonly near = new SavedState(NEAR_SPAN);
  private readonly far = new SavedState(NEAR_SPAN);

  /** At the target of a backward jump. `changes` is `Thread.changes`. Returns whether a spin ends here. */
  jumpedBack(machine: Machine, cpu: number, pc: number, memory: number, changes: number): boolean {
    const { near, far } = this;
    if (near.pc === pc && near.memory === memory && near.isAt(machine, cpu)) return this.closed(near, changes);
    if (far.pc === pc && far.memory === memory && far.isAt(machine, cpu)) return this.closed(far, changes);
    // In a long computation the near state would only cost time.
    if (--near.left <= 0 && (far.span < 64 || this.staleReads > 0)) near.save(machine, cpu, pc, memory, changes);
    if (--far.left <= 0) {
      far.span = Math.min(LONGEST_SPAN, 2 * far.span);
      far.save(machine, cpu, pc, memory, changes);
    }
    return false;
  }

  /** The thread has learnt something that its registers and memory do not show, such as the time. */
  forget(): void {
    this.near.pc = this.far.pc = -1;
    this.near.left = this.far.left = 0;
    this.far.span = NEAR_SPAN;
  }

  /** It has read shared memory for the first time, or since another thread wrote it. */
  readNews(): void {
    this.staleReads = 0;
    this.patience = FIRST_PATIENCE;
  }

  /** It has read shared memory that has not changed. Returns whether it now counts as polling. */
  readStale(weight = 1): boolean {
    this.staleReads += weight;
    if (this.staleReads <= this.patience) return false;
    this.staleReads = 1;
    this.patience = Math.min(MOST_PATIENCE, 2 * this.patience);
    return true;
  }

  renewQuantum(time: number): void {
    this.quantum = Math.min(LONGEST_QUANTUM, 2 * this.quantum);
    this.quantumEnd = time + this.quantum;
  }

  private closed(saved: SavedState, changes: number): true {
    this.signature = saved.registers.reduce((hash, value) => Math.imul(hash ^ value, 0x9e3779b1), saved.pc);
    this.signature ^= saved.memory;
    this.disturbs = changes !== saved.changes;
    saved.changes = changes;
    saved.left = saved.span;
    return true;
  }
}
