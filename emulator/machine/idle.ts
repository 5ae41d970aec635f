// Parks a CPU that is in a loop which provably changes nothing, such as a spin on a lock, and says when it must run again.
//
// A parked CPU runs nothing, as if its iterations took no instructions. Proving a loop idle (probe.ts) is slow, so
// proven loops are remembered: a CPU found in one runs to the loop's parking point and once round at full speed, and is
// parked if it comes back. Choices follow from guest state at the ends of slices, the same on both engines.

import type { AccessKind } from "../cpu/index.js";
import { Mmu, type PhysicalMemory, Word } from "../memory/index.js";
import { advanceProbe, hashRegisters, hasRegisters, type Loop, type Probe, recordAccess, startProbe } from "./probe.js";

/** The iteration lengths that a probe waits for: after a failed lock attempt, in user code, and in the kernel. */
const SPIN_ATTEMPTS = [8, 64];
const USER_ATTEMPTS = [16, 256];
const KERNEL_ATTEMPTS = [32, 2048];
/** One routine probe in sixteen also waits for a very long iteration in the kernel. */
const THOROUGH_ATTEMPTS = [...KERNEL_ATTEMPTS, 16384];
/** Instructions between routine probes. The gap doubles while they find nothing. */
const FIRST_GAP = 250_000;
const LONGEST_GAP = 16_000_000;
/** Once a long loop is known, it is most likely the kernel's only one. */
const LONGEST_GAP_WITH_LOOP = 128_000_000;
/** How often a CPU must look idle before it is probed out of turn. This too doubles while probes find nothing. */
const FIRST_PATIENCE = 2;
/** A spin that does work, such as counting its attempts, is left alone for this many instructions. */
const SPIN_RESPITE = 20_000;
/** One loop of up to this length is remembered beside a longer one, so that spins do not displace a scheduler. */
const SHORT_LOOP = 64;

/** A slice that the detector asks for, in which no other CPU runs. */
export type Trial =
  | { readonly kind: "approach" | "iteration"; readonly length: number; readonly loop: Loop }
  | { readonly kind: "probe"; readonly length: number; readonly probe: Probe; spins: number };

export interface IdleState {
  trial: Trial | undefined;
  /** The loop in which the CPU is parked. */
  parkedIn: Loop | undefined;
  /** What the loop's inputs held when its last iteration began. */
  seen: Int32Array;
  shortLoop: Loop | undefined;
  longLoop: Loop | undefined;
  untilProbe: number;
  gap: number;
  probes: number;
  suspicion: number;
  patience: number;
  respite: number;
  lastRegisters: number;
}

export class IdleDetector {
  private state: IdleState = {
    trial: undefined,
    parkedIn: undefined,
    seen: new Int32Array(0),
    shortLoop: undefined,
    longLoop: undefined,
    untilProbe: FIRST_GAP,
    gap: FIRST_GAP,
    probes: 0,
    suspicion: 0,
    patience: FIRST_PATIENCE,
    respite: 0,
    lastRegisters: 0,
  };
  private readonly registers: Int32Array;
  private readonly mmu: Mmu;

  constructor(
    private readonly memory: PhysicalMemory,
    cpu: number,
  ) {
    this.registers = memory.states[cpu];
    this.mmu = new Mmu(memory, cpu);
  }

  get parkedIn(): Loop | undefined {
    return this.state.parkedIn;
  }

  get trial(): Trial | undefined {
    return this.state.trial;
  }

  /** Whether a failed attempt at a lock should end an ordinary slice. */
  get heedsSpins(): boolean {
    return this.state.respite <= 0;
  }

  /** After an ordinary slice that left the CPU running. One that is `polling` is looked at for spins alone. */
  review(instructions: number, spun: boolean, polling: boolean): void {
    const { state } = this;
    if (!polling) state.untilProbe -= instructions;
    state.respite -= instructions;
    if (this.followKnownLoop(polling)) return;
    if (spun) this.probe(SPIN_ATTEMPTS);
    else if (polling) return;
    else if (state.untilProbe <= 0) {
      state.gap = Math.min(state.longLoop ? LONGEST_GAP_WITH_LOOP : LONGEST_GAP, 2 * state.gap);
      state.untilProbe = state.gap;
      this.probe(this.attempts(++state.probes % 16 === 4));
    } else if (this.registersStoodStill()) this.suspect();
  }

  /** After an approach or an iteration has run its whole length. */
  finishTrial(): void {
    const { state } = this;
    const { trial } = state;
    state.trial = undefined;
    if (!trial || trial.kind === "probe") return;
    const { loop } = trial;
    if (hasRegisters(this.registers, loop.parkingPoint) && trial.kind === "approach") this.startIteration(loop);
    else if (hasRegisters(this.registers, loop.parkingPoint) && !this.differs(loop, state.seen)) {
      state.parkedIn = loop;
      state.suspicion = 0;
    } else if (loop.distances.get(hashRegisters(this.registers))) this.suspect();
  }

  /** After each instruction of a probe. Returns whether the probe goes on. */
  stepProbe(spun: boolean): boolean {
    const { state } = this;
    const { trial } = state;
    if (trial?.kind !== "probe") return false;
    if (spun) trial.spins++;
    const verdict = advanceProbe(trial.probe, this.registers, this.memory.words);
    if (verdict === "undecided") return true;
    state.trial = undefined;
    if (verdict !== "working") this.adopt(verdict);
    else if (trial.spins > 1) state.respite = SPIN_RESPITE;
    return false;
  }

  onAccess(kind: AccessKind, linear: number, physical: number, size: number, locked: boolean): void {
    const { trial } = this.state;
    if (trial?.kind === "probe") recordAccess(trial.probe, this.memory, kind, linear, physical, size, locked);
  }

  /** An interrupt or a device has come between: the CPU is neither parked nor on trial any more. */
  release(): void {
    this.state.trial = undefined;
    this.state.parkedIn = undefined;
  }

  /** Unparks the CPU if its loop would now do something else. */
  checkInputs(othersRun: boolean): void {
    const { parkedIn: loop, seen } = this.state;
    if (!loop) return;
    // It would only spin on a lock whose holder is about to release it.
    if (othersRun) for (const word of loop.locks) if (this.memory.words[word] !== 0) return;
    if (this.differs(loop, seen)) this.state.parkedIn = undefined;
  }

  /** Time is skipped only on proof: a CPU that is parked with other inputs than were proven is probed again. */
  demandProof(): void {
    const loop = this.state.parkedIn;
    if (!loop || !this.differs(loop, loop.values)) return;
    this.state.parkedIn = undefined;
    this.probe([loop.length]);
  }

  save(): IdleState {
    return copyState(this.state);
  }

  restore(state: IdleState): void {
    this.state = copyState(state);
  }

  private followKnownLoop(polling: boolean): boolean {
    const { shortLoop, longLoop } = this.state;
    if (!shortLoop && !longLoop) return false;
    const hash = hashRegisters(this.registers);
    return this.follow(shortLoop, hash) || (!polling && this.follow(longLoop, hash));
  }

  private follow(loop: Loop | undefined, hash: number): boolean {
    const distance = loop?.distances.get(hash);
    if (!loop || !distance || this.registers[Word.CR3] !== loop.parkingPoint[Word.CR3]) return false;
    for (const [linear, physical] of loop.pages) if (this.mmu.peek(linear) !== physical) return false;
    if (distance === loop.length) this.startIteration(loop);
    else this.state.trial = { kind: "approach", length: distance, loop };
    return true;
  }

  private startIteration(loop: Loop): void {
    const { state } = this;
    const { inputs } = loop;
    if (state.seen.length < inputs.length) state.seen = new Int32Array(inputs.length);
    for (let i = 0; i < inputs.length; i++) state.seen[i] = this.memory.words[inputs[i]];
    state.trial = { kind: "iteration", length: loop.length, loop };
  }

  private differs({ inputs }: Loop, values: Int32Array): boolean {
    const { words } = this.memory;
    for (let i = 0; i < inputs.length; i++) if (words[inputs[i]] !== values[i]) return true;
    return false;
  }

  private registersStoodStill(): boolean {
    let hash = 0;
    for (let i = Word.EAX; i <= Word.EDI; i++) hash = (Math.imul(hash, 31) + this.registers[i]) | 0;
    const same = hash === this.state.lastRegisters;
    this.state.lastRegisters = hash;
    return same;
  }

  private suspect(): void {
    const { state } = this;
    if (++state.suspicion < state.patience) return;
    state.suspicion = 0;
    state.patience = Math.min(256, 2 * state.patience);
    this.probe(this.attempts(false));
  }

  private attempts(thorough: boolean): readonly number[] {
    if (this.registers[Word.CPL] === 3) return USER_ATTEMPTS;
    return thorough ? THOROUGH_ATTEMPTS : KERNEL_ATTEMPTS;
  }

  private probe(attempts: readonly number[]): void {
    // The length only bounds a probe that keeps losing its parking point.
    const length = 4 * attempts[attempts.length - 1];
    this.state.trial = { kind: "probe", length, probe: startProbe(this.registers, attempts), spins: 0 };
  }

  private adopt(loop: Loop): void {
    const { state } = this;
    state.parkedIn = loop;
    state.seen = loop.values.slice();
    state.patience = FIRST_PATIENCE;
    if (loop.length <= SHORT_LOOP) state.shortLoop = loop;
    else state.longLoop = loop;
  }
}

/** Loops are never modified, so copies share them. */
function copyState(state: IdleState): IdleState {
  const trial = state.trial?.kind === "probe" ? structuredClone(state.trial) : state.trial;
  return { ...state, trial, seen: state.seen.slice() };
}
