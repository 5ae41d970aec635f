// Parks a CPU whose kernel is polling for a thread to run, whatever the loop is that does it.
//
// Such a loop may count its iterations or draw random numbers, so it need never repeat a state, and probe.ts cannot
// prove it idle. It is known by where it runs and by its lack of effect: the CPU is in ring 0 but not on a thread's
// stack, and it starts no thread and prints nothing. Parking it is always allowed at a "window", a place where it takes
// interrupts, since an interrupt could delay it there for any time. A wrong guess costs only guest time.
//
// A profile learns which words the loop watches (profile.ts). The CPU is parked after a poll, a stretch of
// iterations in which none of them changed, and runs again when one does or an interrupt comes.

import type { AccessKind, Processor } from "../cpu/index.js";
import {
  CR0_PG,
  type Mmu,
  type PhysicalMemory,
  RAM,
  Segment,
  SegmentField,
  segmentWord,
  Word,
} from "../memory/index.js";
import { advanceProfile, type PollingLoop, PROFILE_STEP, type Profile, recordAccess, startProfile } from "./profile.js";

/** Instructions without effect before the first profile. The wait doubles while profiles find work. */
const FIRST_WAIT = 4000;
const LONGEST_WAIT = 4_000_000;
/** New threads add inputs, so a loop is profiled again after this many spells of work, then four times as many. */
const FIRST_REPROFILE = 8;
/**
 * It is also profiled when it has been parked this often with no news, since it may be computing its choice. Profiles
 * are slow, so that waits much longer at a window where an earlier one found the loop polling.
 */
const PARKS_BEFORE_REPROFILE = 4;
const PARKS_AT_KNOWN_WINDOW = 64;
const MOST_KNOWN_WINDOWS = 64;
/** The most that a thread's kernel stack is taken to hold, and how far %esp may move within the polling loop. */
const THREAD_STACK = 16384;
const LOOP_STACK = 2048;
/** How far from %esp the local variables of a loop are taken to lie. */
const LOOP_FRAMES = 1024;
const TSS_ESP0 = 4;
/** The iterations of a poll. One with no news to look into is cut to this many instructions. */
const ITERATIONS = 2;
const BRIEF_POLL = 500;
const LONGEST_POLL = 64_000;
/**
 * A lottery may pass over a thread by chance, so after news the loop gets a last chance of this many instructions
 * before guest time is skipped. If that finds a thread, polls and last chances become twice as long, up to a bound.
 */
const LAST_CHANCE = 128_000;
const MOST_PATIENCE = 16;
/** After this many polls in a row that changed their own inputs, what was learnt of the loop is dropped. */
const MOST_RESTARTS = 16;
/** Words that change this often in a row to no effect, as a clock does, are no news. */
const CLOCK_REPEATS = 3;

export interface PollState {
  phase: "busy" | "profiling" | "polling" | "last-chance" | "parked";
  /** The instructions that the phase has still to run. It then goes on to the next window. */
  left: number;
  loop: PollingLoop | undefined;
  profile: Profile | undefined;
  /** Whether the CPU has ever taken an interrupt. Until then its kernel is still setting it up. */
  started: boolean;
  /** The count of effects at the last look, and whether there has been one since the CPU was last parked. */
  effects: number;
  worked: boolean;
  /** The instructions run with no effect and no news, and how many start the first profile. */
  quiet: number;
  wait: number;
  /** The spells of work so far, and the number at which the loop is profiled again. */
  spells: number;
  reprofile: number;
  /** The times that it has been parked since the last work or news. */
  parks: number;
  /** The window at which the latest profile was asked for, and those from which a profile found the loop polling. */
  window: number;
  knownWindows: readonly number[];
  patience: number;
  restarts: number;
  /** The inputs as the poll found them, and as they were after the last chance. */
  seen: Int32Array;
  settled: Int32Array;
  /** The loop's locks that were free when it was parked. */
  freeLocks: readonly number[];
  /** A hash of which inputs changed last, and how often in a row those have changed to no effect. */
  changed: number;
  repeats: number;
}

/** How a slice went. `alone` tells that no other CPU has run since this one's previous slice. */
export interface SliceEnd {
  readonly instructions: number;
  readonly atWindow: boolean;
  readonly alone: boolean;
}

export class PollDetector {
  private state: PollState = {
    phase: "busy",
    left: 0,
    loop: undefined,
    profile: undefined,
    started: false,
    effects: 0,
    worked: false,
    quiet: 0,
    wait: FIRST_WAIT,
    spells: 0,
    reprofile: FIRST_REPROFILE,
    parks: 0,
    window: 0,
    knownWindows: [],
    patience: 1,
    restarts: 0,
    seen: new Int32Array(0),
    settled: new Int32Array(0),
    freeLocks: [],
    changed: 0,
    repeats: 0,
  };

  /** `hasBooted` tells whether any CPU has run user code. */
  constructor(
    private readonly memory: PhysicalMemory,
    private readonly mmu: Mmu,
    private readonly cpu: Processor,
    private readonly hasBooted: () => boolean,
  ) {}

  get parked(): boolean {
    return this.state.phase === "parked";
  }

  /** Whether `onAccess` must be told of each access. */
  get traces(): boolean {
    return this.state.profile !== undefined;
  }

  /** Whether the next slice is to end at a window. */
  get wantsWindow(): boolean {
    return this.state.phase !== "busy" && this.state.left <= 0;
  }

  /** The most instructions that the next slice should have. */
  get sliceLimit(): number {
    const { phase, left } = this.state;
    if (phase === "busy") return Infinity;
    return left > 0 ? left : PROFILE_STEP - left;
  }

  /** After each slice that left the CPU running. Returns whether it is on its way to being parked. */
  review(slice: SliceEnd): boolean {
    const { state } = this;
    this.noteEffects();
    if (!this.hasNoThread()) {
      this.release();
      return false;
    }
    state.quiet += slice.instructions;
    state.left -= slice.instructions;
    const { loop } = state;
    if (state.phase === "profiling") {
      if (slice.atWindow) this.learn();
    } else if (loop && Math.abs(this.mmu.state[Word.ESP] - loop.stack) < LOOP_STACK) this.poll(loop, slice);
    else if (state.started && state.quiet >= state.wait) this.startProfile();
    else state.phase = "busy";
    // With no window for so long, it is stuck with interrupts off.
    return state.phase !== "busy" && state.left > -PROFILE_STEP;
  }

  onAccess(kind: AccessKind, physical: number, size: number, locked: boolean): void {
    const { profile } = this.state;
    if (profile) recordAccess(profile, this.memory, this.cpu.instructions, kind, physical, size, locked);
  }

  /** The CPU has something to do, or has done something. */
  release(): void {
    const { state } = this;
    state.phase = "busy";
    state.profile = undefined;
    state.restarts = 0;
  }

  tookInterrupt(): void {
    this.state.started = true;
    this.release();
  }

  /** Unparks the CPU if its loop may now find something. */
  checkInputs(othersRun: boolean): void {
    const { loop, seen, freeLocks } = this.state;
    if (!loop || !this.parked) return;
    // It would only spin on a lock whose holder is about to release it.
    if (othersRun) for (const word of freeLocks) if (this.memory.words[word] !== 0) return;
    if (this.differs(loop, seen)) this.startPoll(loop);
  }

  /** No CPU is ready, so guest time is about to be skipped. */
  beforeSkip(): void {
    const { state } = this;
    const { loop } = state;
    if (!loop || !this.parked || (loop.complete && !this.differs(loop, state.settled))) return;
    const left = Math.max(state.patience * LAST_CHANCE, MOST_PATIENCE * ITERATIONS * loop.length) - state.quiet;
    if (left <= 0) return;
    state.phase = "last-chance";
    state.left = left;
  }

  save(): PollState {
    return copyState(this.state);
  }

  restore(state: PollState): void {
    this.state = copyState(state);
  }

  /** A CPU that has run a thread has run user code or changed its address space. */
  private noteEffects(): void {
    const { state } = this;
    const effects = this.cpu.userInstructions + this.mmu.state[Word.SPACE_CHANGES];
    if (effects === state.effects) return;
    if (state.phase === "last-chance") state.patience = Math.min(MOST_PATIENCE, 2 * state.patience);
    state.effects = effects;
    state.worked = true;
    state.quiet = state.parks = 0;
    this.release();
  }

  /** A thread's kernel code runs on the stack that the TSS names, and a kernel's search for a thread does not. */
  private hasNoThread(): boolean {
    const { mmu, memory } = this;
    const { state } = mmu;
    if (state[Word.CPL] !== 0 || !(state[Word.CR0] & CR0_PG) || state[Word.INTERRUPT_PENDING] !== 0) return false;
    if (state[segmentWord(Segment.TR, SegmentField.SELECTOR)] === 0) return true;
    const esp0 = mmu.peek((state[segmentWord(Segment.TR, SegmentField.BASE)] + TSS_ESP0) | 0);
    if (esp0 < 0 || esp0 + 4 > memory.ramSize) return false;
    return (memory.read(esp0, 4) - state[Word.ESP]) >>> 0 > THREAD_STACK;
  }

  private startProfile(): void {
    this.state.phase = "profiling";
    this.state.window = this.mmu.state[Word.EIP];
    this.state.left = 0;
  }

  /** At a window. A profile starts and ends at one, so that it sees whole iterations. */
  private learn(): void {
    const { state, cpu } = this;
    state.profile ??= startProfile(cpu.instructions);
    state.left = PROFILE_STEP;
    const found = advanceProfile(state.profile, cpu.instructions, this.mmu.state[Word.ESP], state.loop);
    if (found === "undecided") return;
    const computes = this.keepsToStack(state.profile);
    this.release();
    // During the boot, a loop that takes no lock is more likely a delay than a search for threads.
    if (computes || found === "working" || (found.locks.length === 0 && !this.hasBooted())) this.forget();
    else {
      state.loop = found;
      state.knownWindows = [...new Set([state.window, ...state.knownWindows])].slice(0, MOST_KNOWN_WINDOWS);
      state.seen = new Int32Array(found.inputs.length);
      state.settled = new Int32Array(found.inputs.length);
      state.reprofile = Math.max(FIRST_REPROFILE, 4 * state.spells);
      this.startPoll(found);
    }
  }

  /** A loop that uses only registers and local variables is not looking for a thread. */
  private keepsToStack({ words }: Profile): boolean {
    const top = RAM + this.mmu.peek(this.mmu.state[Word.ESP]);
    return [...words.keys()].every((word) => Math.abs(4 * word - top) < LOOP_FRAMES);
  }

  private forget(): void {
    const { state } = this;
    state.loop = undefined;
    state.knownWindows = [];
    state.quiet = 0;
    state.wait = Math.min(LONGEST_WAIT, 2 * state.wait);
    this.release();
  }

  private poll(loop: PollingLoop, { atWindow, alone }: SliceEnd): void {
    const { state } = this;
    if (state.phase === "busy") this.startPoll(loop);
    else if (this.differs(loop, state.seen)) {
      state.restarts = alone ? state.restarts + 1 : 0;
      if (state.restarts < MOST_RESTARTS) this.startPoll(loop);
      else this.forget();
    } else if (atWindow && state.spells >= state.reprofile) this.startProfile();
    else if (atWindow && this.mayCompute(++state.parks)) this.startProfile();
    else if (atWindow) this.park(loop);
  }

  private mayCompute(parks: number): boolean {
    if (parks === PARKS_AT_KNOWN_WINDOW) return true;
    return parks === PARKS_BEFORE_REPROFILE && !this.state.knownWindows.includes(this.mmu.state[Word.EIP]);
  }

  private startPoll({ inputs, length }: PollingLoop): void {
    const { state } = this;
    const { words } = this.memory;
    let changed = 0;
    for (let i = 0; i < inputs.length; i++) {
      if (state.seen[i] !== words[inputs[i]]) changed = Math.imul(changed + i + 1, 0x9e3779b1);
      state.seen[i] = words[inputs[i]];
    }
    if (state.worked) state.repeats = 0;
    else if (changed !== 0) state.repeats = changed === state.changed ? state.repeats + 1 : 0;
    state.changed = changed || state.changed;
    const news = state.worked || (changed !== 0 && state.repeats < CLOCK_REPEATS);
    if (news) state.quiet = state.parks = 0;
    state.phase = "polling";
    state.left = Math.min(ITERATIONS * state.patience * length, news ? LONGEST_POLL : BRIEF_POLL);
  }

  private park({ locks }: PollingLoop): void {
    const { state } = this;
    if (state.phase === "last-chance") state.settled.set(state.seen);
    if (state.worked) state.spells++;
    state.phase = "parked";
    state.worked = false;
    state.restarts = 0;
    state.freeLocks = locks.filter((word) => this.memory.words[word] === 0);
  }

  private differs({ inputs }: PollingLoop, values: Int32Array): boolean {
    const { words } = this.memory;
    for (let i = 0; i < inputs.length; i++) if (words[inputs[i]] !== values[i]) return true;
    return false;
  }
}

function copyState(state: PollState): PollState {
  const { profile, seen, settled } = state;
  return { ...state, profile: structuredClone(profile), seen: seen.slice(), settled: settled.slice() };
}
