// Which CPU runs next, and for how long.

import { TIME_PER_SECOND, TIME_PER_TICK } from "../devices/index.js";
import { MAX_CPUS } from "../memory/index.js";
import type { Random } from "./random.js";

/** What a policy may know. All of it follows from the guest's run, and none from the host's. Sets of CPUs are masks. */
export interface SchedulerState {
  readonly time: number;
  /** The CPUs that can run; never empty. */
  readonly ready: number;
  /** The ready CPUs that are in user mode. */
  readonly inUserMode: number;
  /** The CPUs that have become ready since the last choice. */
  readonly woken: number;
  /** The CPUs that spin until another one changes memory. They notice a change only between slices. */
  readonly waiting: number;
  /** Whether the machine has been given input or a new seed since the last choice. */
  readonly stirred: boolean;
  /** The slice that the policy chose last, as it turned out. `spun` tells that it ended in a failed try at a lock. */
  readonly last: {
    readonly cpu: number;
    readonly instructions: number;
    readonly userInstructions: number;
    readonly spun: boolean;
  };
}

export interface Slice {
  readonly cpu: number;
  /** In instructions. The slice ends sooner if the CPU halts, spins or interrupts another, or a timer expires. */
  readonly length: number;
}

export interface SlicePolicy {
  readonly name: string;
  /** Plain data, which is saved with the machine. */
  state: object;
  choose(situation: SchedulerState, random: Random): Slice;
}

/** Lengths are means, in instructions. A fine slice of user code starts at this, and grows by a sixteenth of its age. */
const FINE_USER_SLICE = 12;
/** Kernel code gets longer ones, so that a thread being started catches up with one that already runs. */
const FINE_KERNEL_SLICE = 500;
/** Work is new for this many instructions after a CPU wakes, provided that user code has run this recently. */
const NEW_WORK = 100_000;
const RECENT_USER_CODE = 30_000;
/** Each fine slice spends a credit. Each guest second brings enough for a race or two, and input restores them all. */
const MAX_CREDIT = 4096;
const REFILL = 512;
const REFILL_PERIOD = TIME_PER_SECOND;

const TURN = 200_000;
/** On hardware a CPU is slow to start on new work, so the one that made the work keeps its turn for this long. */
const HEAD_START = 3000;
const LONGEST_SLICE = 400_000;
/** A turn is cut into slices, between which idle loops are noticed. They grow by an eighth of the time since a wake-up. */
const FIRST_SLICE = 1500;
/** The bound while another CPU waits for memory to change. New threads start soon after system calls or input. */
const WATCHED_SLICE = 4000;
/**
 * With no credit left, or long after input, new work need not be noticed early, so a slice is as long as its CPU has
 * been awake. This is the bound for a kernel that spins when idle, which wastes the rest of the slice.
 */
const UNHURRIED_SLICE = 40_000;
const OLD_INPUT = 2 * TIME_PER_SECOND;
const RECENT_INPUT = 20 * TIME_PER_TICK;

/**
 * Short races need switches a few instructions apart, but a switch costs the host as much as a thousand instructions.
 * So CPUs alternate in fine slices while user code starts new work, within a budget, and otherwise take long turns.
 */
export class AdaptivePolicy implements SlicePolicy {
  readonly name = "adaptive";
  state = {
    nextRefill: 0,
    stirredAt: 0,
    credit: MAX_CREDIT,
    sinceWake: 0,
    sinceUser: RECENT_USER_CODE,
    turnLeft: 0,
    /** For each CPU, the instructions since it last ran kernel code. */
    inUser: new Array<number>(MAX_CPUS).fill(0),
    /** For each CPU, its instructions since it woke. */
    awake: new Array<number>(MAX_CPUS).fill(0),
    /** Whether a CPU has ever been found waiting in a loop. */
    parksCpus: false,
  };

  choose(situation: SchedulerState, random: Random): Slice {
    this.account(situation);
    const { state } = this;
    const { ready, inUserMode, last } = situation;
    const others = ready & ~(1 << last.cpu);
    const newWork = state.sinceWake < NEW_WORK && state.sinceUser < RECENT_USER_CODE;
    if (newWork && state.credit > 0 && countCpus(ready) > 1) {
      state.credit--;
      state.turnLeft = 0;
      const cpu = pick(others, random);
      const age = Math.min(state.inUser[cpu], state.sinceWake);
      return { cpu, length: around(inUserMode & (1 << cpu) ? FINE_USER_SLICE + age / 16 : FINE_KERNEL_SLICE, random) };
    }
    let { cpu } = last;
    if (others === ready || state.turnLeft <= 0 || last.spun) {
      cpu = lowest(ready & (-2 << last.cpu) || ready);
      state.turnLeft = around(TURN, random);
    }
    return { cpu, length: Math.min(around(this.sliceOfTurn(cpu, situation), random), state.turnLeft) };
  }

  private sliceOfTurn(cpu: number, { time, waiting }: SchedulerState): number {
    const { state } = this;
    const calm = state.inUser[cpu] + (time - state.stirredAt < RECENT_INPUT ? 0 : state.sinceUser);
    if (state.credit === 0 || time - state.stirredAt > OLD_INPUT) {
      const bound = state.parksCpus ? UNHURRIED_SLICE + state.inUser[cpu] : LONGEST_SLICE;
      return Math.min(FIRST_SLICE + state.awake[cpu], bound, LONGEST_SLICE);
    }
    return Math.min(
      FIRST_SLICE + state.sinceWake / 8,
      waiting === 0 ? Infinity : WATCHED_SLICE + calm / 8,
      LONGEST_SLICE,
    );
  }

  private account({ time, woken, waiting, stirred, inUserMode, last }: SchedulerState): void {
    const { state } = this;
    const { cpu, instructions, userInstructions } = last;
    if (stirred) state.stirredAt = time;
    if (stirred || time >= state.nextRefill) {
      state.credit = Math.min(MAX_CREDIT, state.credit + (stirred ? MAX_CREDIT : REFILL));
      state.nextRefill = time + REFILL_PERIOD;
    }
    state.sinceWake = woken === 0 ? state.sinceWake + instructions : 0;
    state.awake[cpu] += instructions;
    for (let rest = woken; rest !== 0; rest &= rest - 1) state.awake[lowest(rest)] = 0;
    state.parksCpus ||= waiting !== 0;
    state.turnLeft = Math.max(state.turnLeft - instructions, woken === 0 ? 0 : HEAD_START);
    state.inUser[cpu] = userInstructions === instructions ? state.inUser[cpu] + instructions : 0;
    state.sinceUser = userInstructions > 0 || inUserMode !== 0 ? 0 : state.sinceUser + instructions;
  }
}

function around(mean: number, random: Random): number {
  return 1 + random.below(2 * mean);
}

export function countCpus(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function pick(mask: number, random: Random): number {
  let rest = mask;
  for (let skipped = random.below(countCpus(mask)); skipped > 0; skipped--) rest &= rest - 1;
  return lowest(rest);
}

function lowest(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}
