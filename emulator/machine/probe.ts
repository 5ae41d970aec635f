// Proves that a CPU is in an idle loop, by watching it run one instruction at a time.
//
// An iteration is idle when it ends with the registers it began with, has touched no device, and has left unchanged
// every word that it read before writing. The next iteration must then be the same, and so on, until another CPU
// changes one of those words or an interrupt arrives. Nothing here depends on what the instructions are.

import type { AccessKind } from "../cpu/index.js";
import { Flag, PAGE_MASK, type PhysicalMemory, RAM, Word } from "../memory/index.js";
import { scramble } from "./random.js";

/** The state words that an iteration must restore: general registers, %eip, flags, privilege and control registers. */
const REGISTER_WORDS = Word.CR4 + 1;
/** An iteration that touches more words than this is taken for work. */
const MAX_WORDS = 2048;

/** A proven idle loop, as plain data that is never modified. Words are indexes into `PhysicalMemory.words`. */
export interface Loop {
  /** The registers at the place where the CPU is parked: it holds no lock there, and interrupts are on if ever. */
  readonly parkingPoint: Int32Array;
  readonly length: number;
  /** From the hash of the registers at any place in the loop to the instructions left until the parking point, or 0. */
  readonly distances: ReadonlyMap<number, number>;
  /** The words that decide what the loop does, and what they held during the proof. */
  readonly inputs: Int32Array;
  readonly values: Int32Array;
  /** The inputs that the loop itself takes and releases as locks. */
  readonly locks: readonly number[];
  /** The physical page behind each linear one that the loop reads. */
  readonly pages: ReadonlyMap<number, number>;
}

interface Iteration {
  readonly start: Int32Array;
  /** The hash of the registers before each instruction so far. */
  readonly hashes: number[];
  readonly inputs: Map<number, number>;
  /** The words that were wholly written before being read. */
  readonly outputs: Set<number>;
  readonly locks: number[];
  /** The word that the latest instruction found zero and wrote under a lock, or 0. A fence leaves it zero. */
  tried: number;
  readonly pages: Map<number, number>;
  interruptible: boolean;
}

export interface Probe {
  /** The longest iteration to wait for, for each attempt that is left. Each starts where the one before gave up. */
  readonly attempts: number[];
  iteration: Iteration;
  /** After an idle iteration that ended in a bad place to park: the instructions left in which to find a good one. */
  stepsToParkingPoint: number;
}

export function hashRegisters(state: Int32Array): number {
  let hash = 0;
  for (let i = 0; i <= Word.EFLAGS; i++) hash = (Math.imul(hash ^ (hash >>> 15), 0x01000193) + state[i]) | 0;
  return scramble(hash) >> 1;
}

export function hasRegisters(state: Int32Array, registers: Int32Array): boolean {
  for (let i = REGISTER_WORDS - 1; i >= 0; i--) if (state[i] !== registers[i]) return false;
  return true;
}

export function startProbe(state: Int32Array, attempts: readonly number[]): Probe {
  return { attempts: [...attempts], iteration: startIteration(state), stepsToParkingPoint: 0 };
}

function startIteration(state: Int32Array): Iteration {
  return {
    start: state.slice(0, REGISTER_WORDS),
    hashes: [hashRegisters(state)],
    inputs: new Map(),
    outputs: new Set(),
    locks: [],
    tried: 0,
    pages: new Map(),
    interruptible: false,
  };
}

/** Notes a data access that is about to happen. */
export function recordAccess(
  { iteration }: Probe,
  memory: PhysicalMemory,
  kind: AccessKind,
  linear: number,
  physical: number,
  size: number,
  locked: boolean,
): void {
  if (physical >= memory.ramSize) return;
  const whole = size === 4 && (physical & 3) === 0;
  for (let word = (RAM + physical) >> 2; word <= (RAM + physical + size - 1) >> 2; word++) {
    if (kind === "write" && locked && memory.words[word] === 0) iteration.tried = word;
    if (iteration.inputs.has(word) || iteration.outputs.has(word)) continue;
    if (kind === "write" && whole) iteration.outputs.add(word);
    else {
      iteration.inputs.set(word, memory.words[word]);
      iteration.pages.set(linear & ~PAGE_MASK, physical & ~PAGE_MASK);
    }
  }
}

/** Judges the probe after one more instruction. Returns the loop if the CPU is at its parking point. */
export function advanceProbe(probe: Probe, state: Int32Array, words: Int32Array): Loop | "working" | "undecided" {
  const { iteration, attempts } = probe;
  if (state[Word.CPL] !== iteration.start[Word.CPL] || iteration.inputs.size + iteration.outputs.size > MAX_WORDS)
    return "working";
  if (takesInterrupts(state)) iteration.interruptible = true;
  if (iteration.tried !== 0 && words[iteration.tried] !== 0 && !iteration.locks.includes(iteration.tried))
    iteration.locks.push(iteration.tried);
  iteration.tried = 0;

  if (probe.stepsToParkingPoint > 0) {
    if (!isParkingPoint(iteration, state, words)) return --probe.stepsToParkingPoint === 0 ? "working" : "undecided";
    probe.stepsToParkingPoint = 0;
    probe.iteration = startIteration(state);
  } else if (hasRegisters(state, iteration.start) && inputsUnchanged(iteration, words)) {
    if (isParkingPoint(iteration, state, words)) return toLoop(iteration);
    probe.stepsToParkingPoint = iteration.hashes.length;
    attempts.splice(0, attempts.length, iteration.hashes.length);
  } else if (iteration.hashes.push(hashRegisters(state)) > attempts[0]) {
    attempts.shift();
    if (attempts.length === 0) return "working";
    probe.iteration = startIteration(state);
  }
  return "undecided";
}

function takesInterrupts(state: Int32Array): boolean {
  return (state[Word.EFLAGS] & Flag.IF) !== 0;
}

function isParkingPoint(iteration: Iteration, state: Int32Array, words: Int32Array): boolean {
  return takesInterrupts(state) === iteration.interruptible && iteration.locks.every((word) => words[word] === 0);
}

function inputsUnchanged(iteration: Iteration, words: Int32Array): boolean {
  for (const [word, value] of iteration.inputs) if (words[word] !== value) return false;
  return true;
}

function toLoop({ start, hashes, inputs, locks, pages }: Iteration): Loop {
  // Registers that occur twice in an iteration do not tell the place, and get 0.
  const distances = new Map<number, number>();
  for (const [step, hash] of hashes.entries()) distances.set(hash, distances.has(hash) ? 0 : hashes.length - step);
  distances.set(hashes[0], hashes.length);
  return {
    parkingPoint: start,
    length: hashes.length,
    distances,
    inputs: Int32Array.from(inputs.keys()),
    values: Int32Array.from(inputs.values()),
    locks,
    pages,
  };
}
