// Follows which thread each CPU runs. It only reads, so the run is the same with and without it.
//
// There are two ways to look. Stopping at each call of `swtch` is exact, and costs the host as much as a thousand
// instructions. Sampling at the end of each slice costs next to nothing, but misses runs shorter than a slice.

import type { Machine, MachineObserver } from "../../emulator/index.js";
import { type SystemView, ThreadTable } from "../system/index.js";

/** In place of a pid. */
export const IDLE = 0;

/** One thread's stay on one CPU, in units of guest time. Without debug information, `pid` numbers address spaces. */
export interface Run {
  readonly cpu: number;
  readonly pid: number;
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

interface RunningThread {
  readonly pid: number;
  /** Its `struct proc`, or without debug information its address space. */
  readonly address: number;
  readonly since: number;
}

/**
 * `economise` stays exact for a burst of this many switches, and for one more in each so many units of time. Sampled
 * switches count too, so that it does not turn exact again while they are as thick as before.
 */
const MOST_CREDIT = 1500;
const TIME_PER_CREDIT = 100_000;
const LOW_CREDIT = 200;

const NOBODY: RunningThread = { pid: IDLE, address: 0, since: 0 };

export class ScheduleWatch {
  /** Called at each change. Either pid may be IDLE. */
  onSwitch: ((cpu: number, from: number, to: number) => void) | undefined;
  private readonly machine: Machine;
  private readonly table: ThreadTable | undefined;
  private readonly runningThreads: RunningThread[];
  /** For each CPU, its user instructions at its last sample. */
  private readonly userCounts: number[];
  private readonly spaceNumbers = new Map<number, number>();
  private stopObserving = (): void => {};
  private isExact: boolean | undefined;
  private credit = MOST_CREDIT;
  private creditedUntil = 0;

  constructor(
    private readonly view: SystemView,
    private readonly onRun: (run: Run) => void,
  ) {
    this.machine = view.machine;
    const { kernel } = view.parts;
    this.table = kernel && new ThreadTable(this.machine, kernel);
    this.runningThreads = Array.from({ length: this.machine.cpuCount }, () => NOBODY);
    this.userCounts = this.runningThreads.map(() => 0);
    this.setExact(true);
  }

  /** A kernel without debug information, or without a `swtch`, is sampled in any case. */
  setExact(exact: boolean): void {
    if (exact === this.isExact) return;
    this.isExact = exact;
    this.stopObserving();
    this.stopObserving = this.machine.observe(this.observer(exact));
  }

  /** Call between runs of the machine, to sample for as long as switches come too thick for exactness to be cheap. */
  economise(): void {
    const { time } = this.machine;
    this.credit = Math.max(0, Math.min(MOST_CREDIT, this.credit + (time - this.creditedUntil) / TIME_PER_CREDIT));
    this.creditedUntil = time;
    this.setExact(this.credit > (this.isExact ? LOW_CREDIT : MOST_CREDIT / 2));
  }

  /** Whether any CPU has a thread. */
  get busy(): boolean {
    return this.runningThreads.some(({ pid }) => pid !== IDLE);
  }

  /** The runs that are under way, as far as they have come. */
  get open(): Run[] {
    return this.runningThreads.flatMap(({ pid }, cpu) => (pid === IDLE ? [] : this.runOn(cpu, this.machine.time)));
  }

  /** Ends the runs that are under way, and stops watching. */
  close(): void {
    for (const cpu of this.runningThreads.keys()) this.hand(cpu, IDLE, 0, this.machine.time);
    this.stopObserving();
  }

  private observer(exact: boolean): MachineObserver {
    const { machine, view } = this;
    const { kernel } = view.parts;
    if (!kernel) return { slice: (cpu, start, end) => this.sampleSpace(cpu, start, end) };
    const swtch = exact ? view.kernelDebug?.symbol("swtch")?.address : undefined;
    if (swtch === undefined) {
      return {
        slice: (cpu, start, end) => {
          const address = kernel.slotOn(cpu);
          const pid = kernel.pidAt(address);
          if (pid !== this.runningThreads[cpu].pid) this.credit--;
          // A slice mostly starts with the interrupt that brings a thread in, and ends when the CPU halts.
          this.hand(cpu, pid, address, pid === IDLE ? end : start);
        },
      };
    }
    // A kernel with a scheduler loop calls swtch on the way out too, when the CPU's thread is no longer running.
    const notify = (cpu: number): void => {
      const address = kernel.slotOn(cpu);
      this.credit--;
      this.hand(cpu, this.table?.stateAt(address) === "running" ? kernel.pidAt(address) : IDLE, address, machine.time);
    };
    for (const cpu of this.runningThreads.keys()) notify(cpu);
    return { entry: { address: swtch, notify } };
  }

  /** An address space is on a CPU from when user code is seen in it until the CPU leaves it or halts. */
  private sampleSpace(cpu: number, start: number, end: number): void {
    const { machine, spaceNumbers } = this;
    const space = machine.addressSpace(cpu);
    const { user } = machine.instructionsOf(cpu);
    const inUserMode = user !== this.userCounts[cpu] && (machine.registers(cpu).cs & 3) === 3;
    this.userCounts[cpu] = user;
    if (inUserMode) {
      if (!spaceNumbers.has(space)) spaceNumbers.set(space, spaceNumbers.size + 1);
      this.hand(cpu, spaceNumbers.get(space) ?? IDLE, space, start);
    } else if (space !== this.runningThreads[cpu].address || machine.status(cpu) === "halted")
      this.hand(cpu, IDLE, 0, end);
  }

  private hand(cpu: number, pid: number, address: number, time: number): void {
    const before = this.runningThreads[cpu];
    if (pid === before.pid) return;
    const since = Math.max(time, before.since);
    if (before.pid !== IDLE && since > before.since) this.onRun(this.runOn(cpu, since));
    this.runningThreads[cpu] = { pid, address, since };
    this.onSwitch?.(cpu, before.pid, pid);
  }

  /** The name is read last, since `exec` changes it. */
  private runOn(cpu: number, end: number): Run {
    const { pid, address, since } = this.runningThreads[cpu];
    return { cpu, pid, name: this.table?.nameOf(pid, address) ?? "space", start: since, end };
  }
}
