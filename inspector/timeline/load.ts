// How busy each CPU has been lately, and how fast the machine runs.

import type { Machine } from "../../emulator/index.js";

/** Shares of guest time, which add up to at most 1. */
export interface Load {
  readonly user: number;
  readonly kernel: number;
}

interface Reading {
  readonly wallSeconds: number;
  readonly time: number;
  readonly cpus: readonly { readonly busy: number; readonly all: number; readonly user: number }[];
}

/** The figures are means over about this long. */
const WINDOW_SECONDS = 0.5;

export class LoadMeter {
  loads: readonly Load[];
  instructionsPerSecond = 0;
  private readings: Reading[] = [];

  constructor(private readonly machine: Machine) {
    this.loads = Array.from({ length: machine.cpuCount }, () => ({ user: 0, kernel: 0 }));
    this.read(0, new Array<number>(machine.cpuCount).fill(0));
  }

  /** `busy` is how long each CPU has had a thread so far. While guest time stands still, so do the loads. */
  read(wallSeconds: number, busy: readonly number[]): void {
    const { machine, readings } = this;
    const cpus = busy.map((time, cpu) => ({ busy: time, ...machine.instructionsOf(cpu) }));
    readings.push({ wallSeconds, time: machine.time, cpus });
    while (readings.length > 2 && readings[1].wallSeconds <= wallSeconds - WINDOW_SECONDS) readings.shift();

    const [first] = readings;
    const elapsed = machine.time - first.time;
    if (elapsed <= 0 || wallSeconds <= first.wallSeconds) return;
    const instructions = cpus.map(({ all }, cpu) => all - first.cpus[cpu].all);
    this.instructionsPerSecond = instructions.reduce((sum, count) => sum + count) / (wallSeconds - first.wallSeconds);
    this.loads = cpus.map((now, cpu) => {
      // An instruction takes a unit of time. A thread parked in a spin loop runs none, and the kernel's own work has no thread.
      const share = Math.min(1, Math.max(now.busy - first.cpus[cpu].busy, instructions[cpu]) / elapsed);
      const kernelInstructions = instructions[cpu] - (now.user - first.cpus[cpu].user);
      const kernel = Math.min(share, kernelInstructions / elapsed);
      return { user: share - kernel, kernel };
    });
  }
}
