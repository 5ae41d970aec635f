// Breakpoints, watchpoints and stepping, all by watching the machine. Nothing is written into the guest and no CPU is
// held back, so a run under the debugger is the same run as without it.

import type { AccessKind, MachineObserver } from "../../emulator/index.js";
import type { SystemView } from "../system/index.js";
import { pageRights } from "../system/memory.js";
import { inUserMode } from "../system/stacks.js";
import { INTERRUPTS_ON } from "../system/x86.js";

export interface Watchpoint {
  readonly kind: AccessKind | "access";
  readonly address: number;
  readonly length: number;
}

export type Hit =
  | { readonly kind: "breakpoint" | "step"; readonly cpu: number }
  | { readonly kind: "watchpoint"; readonly cpu: number; readonly watchpoint: Watchpoint };

/** The instruction that a CPU stands before. */
interface Position {
  readonly cpu: number;
  readonly eip: number;
  readonly esp: number;
  readonly space: number;
  readonly interruptible: boolean;
}

export class RunControl {
  readonly breakpoints = new Set<number>();
  watchpoints: readonly Watchpoint[] = [];
  /** All programs lie at the same addresses. If this is not empty, user addresses count only in those named. */
  programs: readonly string[] = [];
  private hit: Hit | undefined;
  private step: Position | undefined;
  private heeded: (cpu: number) => boolean = () => true;
  /** The CPU that last stopped at a breakpoint, and its count of instructions then: it must not stop there again. */
  private stoppedAt: { readonly cpu: number; readonly count: number } | undefined;
  private stopObserving: (() => void) | undefined;

  constructor(private readonly view: SystemView) {}

  /** Watches the coming runs. Only the CPUs that are `heeded` can cause a hit. */
  arm(stepping: number | undefined, heeded: (cpu: number) => boolean): void {
    this.hit = undefined;
    this.heeded = heeded;
    this.step = stepping === undefined ? undefined : this.positionOf(stepping);
    this.observe();
  }

  disarm(): void {
    this.stopObserving?.();
    this.stopObserving = undefined;
  }

  /** Runs the machine for a moment in which nothing is to stop it. */
  unobserved(run: () => void): void {
    const wasArmed = this.stopObserving !== undefined;
    this.disarm();
    run();
    if (wasArmed) this.observe();
  }

  takeHit(): Hit | undefined {
    const { hit } = this;
    this.hit = undefined;
    return hit;
  }

  /** Either observer makes the machine leave the JIT, so each is there only while it is needed. */
  private observe(): void {
    this.disarm();
    const observer: MachineObserver = {
      instruction: this.step || this.breakpoints.size > 0 ? this.beforeInstruction : undefined,
      access: this.watchpoints.length > 0 ? this.beforeAccess : undefined,
    };
    this.stopObserving = this.view.machine.observe(observer);
  }

  private readonly beforeInstruction = (cpu: number, address: number): boolean => {
    const { machine } = this.view;
    if (this.step && this.isAt(this.step, cpu, address)) {
      this.hit ??= { kind: "step", cpu };
      this.step = undefined;
      machine.requestStop();
      return false;
    }
    if (!this.breakpoints.has(address) || !this.heeded(cpu)) return false;
    const count = machine.instructionsOf(cpu).all;
    if (this.stoppedAt?.cpu === cpu && this.stoppedAt.count === count) return false;
    if (inUserMode(machine.registers(cpu)) && !this.runsChosenProgram(cpu)) return false;
    this.stoppedAt = { cpu, count };
    this.hit ??= { kind: "breakpoint", cpu };
    return true;
  };

  private readonly beforeAccess = (cpu: number, kind: AccessKind, linear: number, _: number, size: number): void => {
    const { machine } = this.view;
    for (const watchpoint of this.watchpoints) {
      const { address, length } = watchpoint;
      if (linear >= address + length || linear + size <= address || !this.heeded(cpu)) continue;
      if (watchpoint.kind !== kind && watchpoint.kind !== "access") continue;
      if (this.programs.length > 0 && this.isUserAddress(cpu, linear) && !this.runsChosenProgram(cpu)) continue;
      this.hit = { kind: "watchpoint", cpu, watchpoint };
      machine.requestStop();
    }
  };

  /** Without paging there is no user memory yet, but nor does any variable of the kernel lie as low as a program's. */
  private isUserAddress(cpu: number, address: number): boolean {
    const { machine, parts } = this.view;
    const kernelStart = parts.stacks.kernelImage?.file.segments[0]?.address ?? 0;
    return pageRights(machine, machine.addressSpace(cpu), address)?.user || address < kernelStart;
  }

  private runsChosenProgram(cpu: number): boolean {
    const { view, programs } = this;
    if (programs.length === 0) return true;
    const name = view.programOf(view.machine.addressSpace(cpu))?.name ?? view.threadOn(cpu)?.name;
    return name !== undefined && programs.includes(name);
  }

  private positionOf(cpu: number): Position {
    const { machine } = this.view;
    const { eip, esp, eflags } = machine.registers(cpu);
    return { cpu, eip, esp, space: machine.addressSpace(cpu), interruptible: (eflags & INTERRUPTS_ON) !== 0 };
  }

  /** An interrupt may come first. The step then waits until the interrupted code goes on, on whichever CPU. */
  private isAt(step: Position, cpu: number, address: number): boolean {
    if (!step.interruptible) return cpu === step.cpu;
    if (address !== step.eip) return false;
    const { esp, space } = this.positionOf(cpu);
    return esp === step.esp && space === step.space;
  }
}
