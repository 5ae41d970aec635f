// One CPU as the scheduler sees it: the processor, its interrupt pins, and whether it is parked.

import type { Observers, Processor, ProcessorSnapshot } from "../cpu/index.js";
import type { CpuPins } from "../devices/index.js";
import type { IdleDetector, IdleState } from "./idle.js";
import type { PollDetector, PollState } from "./poll.js";

export type CpuStatus =
  | "running"
  /** Not yet started, or shut down by a triple fault. */
  | "offline"
  /** In `hlt` or held by a user scheduler, waiting for an interrupt. */
  | "halted"
  /** Parked in a loop, until an interrupt comes or memory changes. This saves the host's time, and proves nothing. */
  | "spinning"
  /** Halted, or in a loop that reads no memory, with interrupts off. Only an NMI or INIT can move it. */
  | "frozen";

export interface CoreSnapshot {
  readonly processor: ProcessorSnapshot;
  readonly idle: IdleState;
  readonly poll: PollState;
  readonly lineRaised: boolean;
}

export class Core implements CpuPins {
  private lineRaised = false;
  private plain: Observers = {};
  private probing: Observers;
  private tracing = false;
  private readonly onAccess: NonNullable<Observers["access"]> = (kind, linear, physical, size, locked) => {
    this.idle.onAccess(kind, linear, physical, size, locked);
    this.poll.onAccess(kind, physical, size, locked);
  };

  /** `signalled` is called when a pin may have given the CPU something new to do. */
  constructor(
    readonly cpu: Processor,
    readonly idle: IdleDetector,
    readonly poll: PollDetector,
    private readonly signalled: () => void,
  ) {
    this.probing = { access: this.onAccess };
  }

  get ready(): boolean {
    return !this.parked && this.cpu.runnable;
  }

  get parked(): boolean {
    return this.idle.parkedIn !== undefined || this.poll.parked;
  }

  get status(): CpuStatus {
    const { activity, interruptsEnabled } = this.cpu;
    const loop = this.idle.parkedIn;
    if (this.ready) return "running";
    if (this.poll.parked) return "spinning";
    if (loop) return interruptsEnabled || loop.inputs.length > 0 ? "spinning" : "frozen";
    if (activity === "halted" || activity === "running") return interruptsEnabled ? "halted" : "frozen";
    return "offline";
  }

  setInterruptLine(raised: boolean): void {
    if (raised === this.lineRaised) return;
    this.lineRaised = raised;
    this.cpu.setInterruptLine(raised);
    if (!raised) return;
    if (this.cpu.interruptsEnabled) this.release();
    this.signalled();
  }

  raiseNmi(): void {
    this.cpu.raiseNmi();
    this.disturb();
  }

  init(): void {
    this.cpu.init();
    this.disturb();
  }

  startup(vector: number): void {
    this.cpu.startup(vector);
    this.signalled();
  }

  /** Something has come between: the CPU is no longer parked, or on its way to be. */
  release(): void {
    this.idle.release();
    this.poll.release();
  }

  /** A CPU can be parked just after `sti`, with an interrupt that it has not yet taken. */
  checkInterrupt(): void {
    if (this.lineRaised && this.cpu.interruptsEnabled) this.release();
  }

  observe(observers: Observers): void {
    const { access } = observers;
    const { onAccess } = this;
    const both: Observers["access"] = (...details) => {
      onAccess(...details);
      access?.(...details);
    };
    this.plain = observers;
    this.probing = { ...observers, access: access ? both : onAccess };
    this.cpu.observe(this.tracing ? this.probing : this.plain);
  }

  /** Whether the detectors are shown each access, besides any observer. */
  trace(on: boolean): void {
    if (on === this.tracing) return;
    this.tracing = on;
    this.cpu.observe(on ? this.probing : this.plain);
  }

  save(): CoreSnapshot {
    return { processor: this.cpu.save(), idle: this.idle.save(), poll: this.poll.save(), lineRaised: this.lineRaised };
  }

  restore({ processor, idle, poll, lineRaised }: CoreSnapshot): void {
    this.cpu.restore(processor);
    this.idle.restore(idle);
    this.poll.restore(poll);
    this.lineRaised = lineRaised;
    this.cpu.setInterruptLine(lineRaised);
  }

  private disturb(): void {
    this.release();
    this.signalled();
  }
}
