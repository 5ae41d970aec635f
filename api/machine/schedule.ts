// How a machine boots for a script, and what a seed then means. `run -c` and `test` share it, so each repeats the other.

import { type Machine, Random, TIME_PER_TICK } from "../../emulator/index.js";

/** Every boot uses this seed, so that one snapshot of it serves all schedules. */
export const BOOT_SEED = 0;
/** A kernel that has shown no shell after this many guest seconds never will. */
export const BOOT_SECONDS = 30;

/**
 * Call when the shell first waits. The seed picks the CPUs' turns from here on, and how far into a tick the command is
 * typed. That moves the timer's preemptions, which are all that can vary on one CPU.
 */
export function beginSchedule(machine: Machine, seed: number): void {
  machine.run({ until: machine.time + new Random(seed).below(TIME_PER_TICK), skipIdle: true });
  machine.reseed(seed);
}
