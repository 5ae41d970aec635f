// Tells a deadlock from a long sleep, without knowing the kernel's tables.
//
// The timer never stops, so a deadlocked kernel still runs a little at every tick. What it does not do is run user
// code or switch to a process. A sleeper gives itself away by one of two signs: most kernels switch to it at each
// tick to look at the clock, and with the others its call of `sleep` says when it will be back.

import { type Machine, TIME_PER_TICK } from "../emulator/index.js";

/** The machine must be all but idle, with no user code run, for this long. */
const QUIET_SPELL = 100 * TIME_PER_TICK;
const IDLE_SHARE = 0.1;
/** Then every instruction is watched for a change of address space, for this long. */
const CLOSE_WATCH = 3 * TIME_PER_TICK;

export class StallWatch {
  state = {
    /** When the quiet spell began, and the machine's counts at that time. */
    since: 0,
    instructions: 0,
    userInstructions: 0,
    /** When the longest sleep asked for ends. */
    sleepersDue: 0,
    /** During the close watch: its end, and each CPU's address space at its start. */
    watch: undefined as { until: number; spaces: number[]; switched: boolean } | undefined,
  };

  constructor(private readonly machine: Machine) {}

  /** Whether `instruction` must be called before each instruction. */
  get watching(): boolean {
    return this.state.watch !== undefined;
  }

  readonly instruction = (cpu: number): boolean => {
    const { watch } = this.state;
    if (watch && watch.spaces[cpu] !== this.machine.addressSpace(cpu)) watch.switched = true;
    return false;
  };

  sleeps(ticks: number): void {
    const { state } = this;
    state.sleepersDue = Math.max(state.sleepersDue, this.machine.time + ticks * TIME_PER_TICK);
  }

  /** Starts the quiet spell afresh. */
  reset(): void {
    const { time: since, instructions, userInstructions } = this.machine;
    this.state = { since, instructions, userInstructions, sleepersDue: this.state.sleepersDue, watch: undefined };
  }

  /** To be called at least once a tick. Returns true when nothing will ever run again. */
  check(): boolean {
    const { state, machine } = this;
    const { time } = machine;
    const busy = machine.instructions - state.instructions > IDLE_SHARE * QUIET_SPELL;
    if (
      busy ||
      machine.userInstructions !== state.userInstructions ||
      state.watch?.switched ||
      time < state.sleepersDue
    ) {
      this.reset();
    } else if (state.watch) return time >= state.watch.until;
    else if (time >= state.since + QUIET_SPELL) {
      const spaces = Array.from({ length: machine.cpuCount }, (_, cpu) => machine.addressSpace(cpu));
      state.watch = { until: time + CLOSE_WATCH, spaces, switched: false };
    }
    return false;
  }
}
