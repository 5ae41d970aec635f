// Interleaves the CPUs on one host thread, and keeps guest time.
//
// One CPU runs at a time, for a slice. While n CPUs are ready, each instruction takes 1/n of a unit of time, so every
// busy CPU runs about one instruction per unit. When none is ready, time jumps to the next timer.
//
// Every choice is made between slices, from guest state and the seeded generator. A call of `run` may end in the
// middle of a slice, and the next one goes on with it, so how the host cuts its calls never shows in the guest.

import type { Stop } from "../cpu/index.js";
import type { Clock, Timer } from "../devices/index.js";
import type { Core } from "./core.js";
import { countCpus, type SlicePolicy } from "./policy.js";
import type { Random } from "./random.js";
import { type FinalStop, MachineError, type MachineStop } from "./stop.js";

export interface RunLimits {
  /** Stop after this many instructions, on all CPUs together. */
  readonly instructions?: number;
  /** Stop when guest time reaches this value. */
  readonly until?: number;
  /** Do not return for an idle spell that the next timer ends. */
  readonly skipIdle?: boolean;
}

/** Within the CPU's limit for one run. */
const LONGEST_SLICE = 1 << 29;
const LIMIT: MachineStop = { kind: "limit" };

function initialState() {
  return {
    /** Guest time at the start of the slice in progress, if there is one. */
    time: 0,
    /** The slice in progress: its CPU or -1, its length, and that CPU's counts when it began. */
    cpu: -1,
    length: 0,
    firstInstruction: 0,
    firstUserInstruction: 0,
    /** Instructions per unit of time. */
    share: 1,
    /** Whether the slice is an idle detector's trial, and whether a device has ended it. */
    isTrial: false,
    cut: false,
    /** Whether it is to end where its CPU takes interrupts. */
    untilWindow: false,
    previousCpu: 0,
    ready: 0,
    woken: 0,
    last: { cpu: 0, instructions: 0, userInstructions: 0, spun: false },
    stirred: false,
    idleReported: false,
    final: undefined as FinalStop | undefined,
  };
}

export class Scheduler implements Clock {
  state = initialState();
  readonly cores: Core[] = [];
  readonly timers: Timer[] = [];
  /** Told of each slice as it ends. */
  sliceListeners: readonly ((cpu: number, start: number, end: number) => void)[] = [];
  /** Called when no CPU is ready, which it may change. */
  onIdle: (() => void) | undefined;
  private stopRequested = false;
  private inCpu = false;

  constructor(
    public policy: SlicePolicy,
    private readonly random: Random,
  ) {}

  get currentCpu(): number {
    return this.state.cpu < 0 ? this.state.previousCpu : this.state.cpu;
  }

  now(): number {
    const { time, cpu, share } = this.state;
    return cpu < 0 ? time : time + this.executed / share;
  }

  deadlineChanged(): void {
    this.cutSlice();
  }

  /** A CPU has been sent an interrupt. If it is not the one that runs, it gets its turn soon. */
  signalled(cpu: number): void {
    if (cpu !== this.state.cpu) this.cutSlice();
  }

  /** The running CPU has used a device or taken an interrupt, so it is not idle. */
  deviceUsed(): void {
    if (this.state.isTrial) this.cutSlice();
  }

  /** The running CPU has printed something, so it is not merely polling. */
  printed(): void {
    this.cores[this.currentCpu].poll.release();
  }

  /** Ends `run` after the current instruction. The slice goes on in the next run. */
  requestStop(): void {
    this.stopRequested = true;
    if (this.inCpu) this.cores[this.state.cpu].cpu.requestStop();
  }

  /** Something has come from outside the guest. */
  stir(): void {
    this.state.stirred = true;
    this.cutSlice();
  }

  shutDown(stop: FinalStop): void {
    this.state.final ??= stop;
    this.cutSlice();
  }

  /** Ends the slice after the current instruction. */
  cutSlice(): void {
    const { state } = this;
    state.cut = true;
    if (this.inCpu) this.cores[state.cpu].cpu.requestStop();
  }

  run({ instructions = Infinity, until = Infinity, skipIdle = false }: RunLimits): MachineStop {
    const { state } = this;
    this.stopRequested = false;
    let skips = skipIdle;
    for (let left = instructions; ; ) {
      if (state.cpu >= 0 && state.cut) this.endSlice();
      if (state.final) return state.final;
      if (this.stopRequested) return { kind: "requested" };
      if (left <= 0 || this.now() >= until) return LIMIT;
      if (state.cpu >= 0 || this.beginSlice()) {
        const beforeUntil = Math.ceil((until - state.time) * state.share) - this.executed;
        left -= this.execute(Math.min(left, Math.max(1, beforeUntil)));
        skips = skipIdle;
        continue;
      }
      if (this.stopRequested) continue;
      const wake = this.nextWake();
      if (wake === Infinity || !(skips || state.idleReported)) {
        state.idleReported = true;
        return { kind: "idle", until: wake };
      }
      skips = false;
      state.time = Math.min(wake, until);
      if (wake <= until) state.idleReported = false;
    }
  }

  private get executed(): number {
    return this.cores[this.state.cpu].cpu.instructions - this.state.firstInstruction;
  }

  private nextDeadline(): number {
    let deadline = Infinity;
    for (const timer of this.timers) deadline = Math.min(deadline, timer.deadline);
    return deadline;
  }

  /** When a timer may next give work to an idle machine. */
  private nextWake(): number {
    const listens = ({ cpu, status }: Core): boolean => status !== "offline" && cpu.interruptsEnabled;
    return this.cores.some(listens) ? this.nextDeadline() : Infinity;
  }

  private readyCpus(): number {
    let ready = 0;
    for (let i = 0; i < this.cores.length; i++) if (this.cores[i].ready) ready |= 1 << i;
    return ready;
  }

  /** Delivers what is due, and returns the CPUs that can then run. */
  private wakeCpus(): number {
    const { cores, state } = this;
    for (const timer of this.timers) if (timer.deadline <= state.time) timer.expire(state.time);
    const othersRun = this.readyCpus() !== 0;
    // No CPU that woke could run before the end of a trial.
    const onTrial = cores.some(({ idle }) => idle.trial !== undefined);
    for (const core of cores) {
      if (!core.parked) continue;
      core.checkInterrupt();
      if (onTrial) continue;
      core.idle.checkInputs(othersRun);
      core.poll.checkInputs(othersRun);
    }
    const ready = this.readyCpus();
    if (ready !== 0) return ready;
    for (const core of cores) core.idle.demandProof();
    if (this.readyCpus() === 0) this.onIdle?.();
    if (this.readyCpus() === 0) for (const core of cores) core.poll.beforeSkip();
    return this.readyCpus();
  }

  /** Returns false if no CPU is ready. */
  private beginSlice(): boolean {
    const { cores, state } = this;
    const ready = this.wakeCpus();
    state.woken |= ready & ~state.ready;
    state.ready = ready;
    if (ready === 0) return false;
    state.share = countCpus(ready);
    state.idleReported = false;
    state.cut = false;
    for (let cpu = 0; cpu < cores.length; cpu++) {
      const { trial } = cores[cpu].idle;
      if (trial) return this.startCpu(cpu, trial.length, true);
    }
    const { cpu, length } = this.consultPolicy(ready);
    const beforeTimer = Math.max(1, Math.ceil((this.nextDeadline() - state.time) * state.share));
    return this.startCpu(
      cpu,
      Math.min(Math.floor(length), beforeTimer, cores[cpu].poll.sliceLimit, LONGEST_SLICE),
      false,
    );
  }

  private consultPolicy(ready: number): { cpu: number; length: number } {
    const { cores, state } = this;
    let inUserMode = 0;
    let waiting = 0;
    for (let i = 0; i < cores.length; i++) {
      if (cores[i].parked) waiting |= 1 << i;
      else if (ready & (1 << i) && cores[i].cpu.privilegeLevel === 3) inUserMode |= 1 << i;
    }
    const { time, woken, stirred, last } = state;
    const slice = this.policy.choose({ time, ready, inUserMode, woken, waiting, stirred, last }, this.random);
    state.woken = 0;
    state.stirred = false;
    if (ready & (1 << slice.cpu) && slice.length >= 1) return slice;
    throw new MachineError(`the slice policy must choose a ready CPU and a length, not ${JSON.stringify(slice)}`);
  }

  private startCpu(index: number, length: number, isTrial: boolean): true {
    const { state } = this;
    const { cpu, poll } = this.cores[index];
    state.cpu = index;
    state.untilWindow = !isTrial && poll.wantsWindow;
    state.length = length;
    state.isTrial = isTrial;
    state.firstInstruction = cpu.instructions;
    state.firstUserInstruction = cpu.userInstructions;
    return true;
  }

  /** Runs up to `limit` instructions of the slice in progress, and returns how many ran. */
  private execute(limit: number): number {
    const { state } = this;
    const core = this.cores[state.cpu];
    const { cpu, idle, poll } = core;
    const probing = state.isTrial && idle.trial?.kind === "probe";
    const before = cpu.instructions;
    core.trace(probing || poll.traces);
    cpu.stopAtWindow = state.untilWindow;
    cpu.stopOnSpin = state.isTrial ? probing : idle.heedsSpins;
    const stop = this.enter(core, probing ? 1 : Math.min(limit, state.length - this.executed));
    const ran = cpu.instructions - before;
    const spun = stop.kind === "spin";

    if (stop.kind === "triple-fault" || stop.kind === "unsupported") this.shutDown({ ...stop, cpu: state.cpu });
    else if (stop.kind === "requested" && !state.cut) this.stopRequested = true;
    if (!cpu.runnable || (state.isTrial && !idle.trial)) state.cut = true;

    if (state.cut) this.endSlice();
    else if (probing && ran > 0 && !idle.stepProbe(spun)) this.endSlice();
    else if ((spun && !probing) || stop.kind === "window" || this.executed === state.length) this.endSlice(stop);
    return ran;
  }

  private enter({ cpu }: Core, count: number): Stop {
    this.inCpu = true;
    try {
      return cpu.run(count);
    } finally {
      this.inCpu = false;
    }
  }

  private endSlice(stop?: Stop): void {
    const { state } = this;
    const spun = stop?.kind === "spin";
    const { cpu: index, time: start } = state;
    const { cpu, idle, poll } = this.cores[index];
    const instructions = this.executed;
    if (!state.isTrial) {
      const userInstructions = cpu.userInstructions - state.firstUserInstruction;
      state.last = { cpu: index, instructions, userInstructions, spun };
      if (cpu.runnable && !cpu.watched) {
        const polling = poll.review({
          instructions,
          atWindow: stop?.kind === "window",
          alone: state.previousCpu === index,
        });
        if (!poll.parked) idle.review(instructions, spun, polling);
      } else poll.release();
    } else if (state.cut) idle.release();
    else idle.finishTrial();
    state.time = this.now();
    state.cpu = -1;
    state.previousCpu = index;
    state.isTrial = false;
    for (const listener of this.sliceListeners) listener(index, start, state.time);
  }
}
