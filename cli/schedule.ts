// What a seed means to a command that is typed by a script. `run -c` and `test` share it, so either repeats the other.

import { type Machine, Random, TIME_PER_TICK } from "../emulator/index.js";

/** Every boot uses this seed, so that one snapshot of it serves all schedules. */
export const BOOT_SEED = 0;

/**
 * Call when the shell first waits. The seed picks the CPUs' turns from here on, and how far into a tick the command is
 * typed. That moves the timer's preemptions, which are all that can vary on one CPU.
 */
export function beginSchedule(machine: Machine, seed: number): void {
  machine.run({ until: machine.time + new Random(seed).below(TIME_PER_TICK), skipIdle: true });
  machine.reseed(seed);
}
