// Tells when it is worth reading the symbols to look for a hang: the guest has printed nothing for a while, and its
// CPUs keep turning up in states that they have been in before. Real work hardly ever does.

import type { Machine } from "../../emulator/index.js";
import { INTERRUPTS_ON } from "../system/x86.js";

/** In guest seconds. The wait doubles each time that it has passed. */
const FIRST_WAIT = 2;
const LONGEST_WAIT = 32;
const MOST_STATES = 4096;

/** The CPUs that cannot move by themselves: halted, or in a loop that changes nothing, with interrupts off. */
export function wedgedCpus(machine: Machine): number[] {
  return Array.from({ length: machine.cpuCount }, (_, cpu) => cpu).filter((cpu) => {
    const status = machine.status(cpu);
    return status === "frozen" || (status === "spinning" && (machine.registers(cpu).eflags & INTERRUPTS_ON) === 0);
  });
}

/** For a machine whose last run ended idle: whether no CPU will ever move again, whatever is typed. */
export function isWedged(machine: Machine): boolean {
  const wedged = wedgedCpus(machine);
  for (let cpu = 0; cpu < machine.cpuCount; cpu++) {
    if (!wedged.includes(cpu) && machine.status(cpu) !== "offline") return false;
  }
  return true;
}

export class SilenceWatch {
  private readonly states = new Set<string>();
  private since = 0;
  private wait = FIRST_WAIT;
  /** The samples that were repeats, less those that were new. */
  private balance = 0;

  constructor(private readonly machine: Machine) {}

  /** The guest has printed something, or has been given something to do. */
  reset(): void {
    this.since = this.machine.guestSeconds;
    this.wait = FIRST_WAIT;
    this.balance = 0;
  }

  /** Takes a sample; call it about ten times a guest second. */
  suspects(): boolean {
    const { machine, states } = this;
    if (states.size > MOST_STATES) states.clear();
    const before = states.size;
    for (let cpu = 0; cpu < machine.cpuCount; cpu++) states.add(Object.values(machine.registers(cpu)).join());
    this.balance += states.size === before ? 1 : -1;
    if (machine.guestSeconds < this.since + this.wait) return false;
    const suspect = this.balance > 0;
    const wait = Math.min(LONGEST_WAIT, 2 * this.wait);
    this.reset();
    this.wait = wait;
    return suspect;
  }
}
