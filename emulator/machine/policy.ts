// Which CPU runs next, and for how long.

import type { Random } from "./random.js";

/** What a policy may know. All of it follows from the guest's run, and none from the host's. Sets of CPUs are masks. */
export interface Situation {
  readonly time: number;
  /** The CPUs that can run; never empty. */
  readonly ready: number;
  /** The ready CPUs that are in user mode. */
  readonly inUserMode: number;
  /** The CPUs that have become ready since the last choice. */
  readonly woken: number;
  /** The CPUs that spin until another one changes memory. They notice a change only between slices. */
  readonly waiting: number;
  /** The slice that the policy chose last, as it turned out. */
  readonly last: { readonly cpu: number; readonly instructions: number; readonly userInstructions: number };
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
  choose(situation: Situation, random: Random): Slice;
}

/** Ordinary slices: their mean starts here when a CPU wakes, and grows by an eighth of what has run since. */
const SHORTEST_MEAN = 1500;
const LONGEST_MEAN = 60_000;
/** Fine slices of user code: their mean starts here at each return from the kernel, and grows by a sixteenth. */
const FINE_USER_MEAN = 12;
/** Kernel code gets longer ones, so that a thread being started catches up with one that already runs. */
const FINE_KERNEL_MEAN = 500;
/** Each fine slice spends a credit, and one is earned in this much guest time. */
const TIME_PER_CREDIT = 50_000;
const MAX_CREDIT = 8192;
/** Half of the credit is kept for user code that runs beside other work, within this many instructions of a wake-up. */
const FRESH = 100_000;

/**
 * Short races need switches a few instructions apart, but a switch costs the host as much as a thousand instructions.
 * So slices are fine just after new work starts and grow from there, and a budget bounds the cost of the fine ones.
 */
export class AdaptivePolicy implements SlicePolicy {
  readonly name = "adaptive";
  /** `inUser` holds each CPU's instructions since it last ran kernel code. */
  state = { time: 0, credit: MAX_CREDIT, sinceWake: 0, inUser: new Array<number>(8).fill(0) };

  choose(situation: Situation, random: Random): Slice {
    this.account(situation);
    const { state } = this;
    const { ready, inUserMode, waiting } = situation;
    const cpu = pick(ready & ~(1 << situation.last.cpu) || ready, random);
    const alone = ready === 1 << cpu;
    let mean = Math.min(LONGEST_MEAN, SHORTEST_MEAN + state.sinceWake / 8);
    if (!alone || waiting !== 0) {
      const fine = this.fineMean(cpu, alone, inUserMode);
      const reserve = !alone && inUserMode !== 0 && state.sinceWake < FRESH ? 0 : MAX_CREDIT / 2;
      if (fine < mean && state.credit >= reserve + 1) {
        state.credit--;
        mean = fine;
      }
    }
    return { cpu, length: 1 + random.below(2 * mean) };
  }

  private fineMean(cpu: number, alone: boolean, inUserMode: number): number {
    const inUser = this.state.inUser[cpu];
    if (alone) return SHORTEST_MEAN + inUser;
    if (inUserMode & (1 << cpu)) return FINE_USER_MEAN + inUser / 16;
    return FINE_KERNEL_MEAN + this.state.sinceWake / 32;
  }

  private account({ time, woken, last }: Situation): void {
    const { state } = this;
    state.credit = Math.min(MAX_CREDIT, state.credit + (time - state.time) / TIME_PER_CREDIT);
    state.time = time;
    state.sinceWake = woken === 0 ? state.sinceWake + last.instructions : 0;
    if (last.userInstructions === last.instructions) state.inUser[last.cpu] += last.instructions;
    else state.inUser[last.cpu] = 0;
  }
}

export function countCpus(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function pick(mask: number, random: Random): number {
  let rest = mask;
  for (let skipped = random.below(countCpus(mask)); skipped > 0; skipped--) rest &= rest - 1;
  return 31 - Math.clz32(rest & -rest);
}
