// Runs the machine at the pace that the user has chosen: at full speed, slowly, or a step at a time.

import { type Machine, TIME_PER_SECOND } from "../../emulator/index.js";
import { IDLE, type ScheduleWatch, type Terminal, type TerminalStep } from "../../inspector/index.js";
import type { Pace } from "./machine-view.js";
import { nextInstruction } from "./view-builder.js";

export type PaceControl = "pause" | "step" | "next-switch" | "slower" | "faster";

/** From full speed down to ten instructions a second. */
const SLOWDOWNS = [0, 1, 10, 30, 100, 300, 1e3, 1e4, 1e5, 1e6, 1e7];
/**
 * A slowed machine moves this often a second, and any machine by at most this many instructions, so that keys never wait
 * long. Neither keeps step with the timer, or every view would catch the CPUs in its interrupt handler.
 */
const MOVES_PER_SECOND = 29;
const LONGEST_MOVE = 1_618_034;

export class Pacer {
  /** Replaced whenever it changes. */
  pace: Pace = { state: "running", slowdown: 0 };
  private readonly machine: Machine;
  private stepsAsked = 0;

  constructor(
    private readonly terminal: Terminal,
    private readonly schedule: ScheduleWatch,
  ) {
    this.machine = terminal.machine;
    schedule.onSwitch = (cpu, from, to) => {
      if (this.pace.state !== "seeking") return;
      const who = (pid: number): string => (pid === IDLE ? "idle" : String(pid));
      this.pace = { ...this.pace, state: "paused", stepped: `cpu${cpu}: ${who(from)} → ${who(to)}` };
      this.machine.requestStop();
    };
  }

  control(control: PaceControl): void {
    const { state, slowdown } = this.pace;
    if (state === "crashed") return;
    // Becoming exact may bring a late switch to light, which must not be taken for the next one.
    if (state !== "seeking") this.schedule.setExact(true);
    this.stepsAsked = control === "step" ? this.stepsAsked + 1 : 0;
    if (control === "pause") this.pace = { state: state === "paused" ? "running" : "paused", slowdown };
    else if (control === "next-switch") this.pace = { state: "seeking", slowdown };
    else if (control === "step") this.pace = { ...this.pace, state: "paused" };
    else {
      const next = SLOWDOWNS[SLOWDOWNS.indexOf(slowdown) + (control === "slower" ? 1 : -1)];
      this.pace = { state, slowdown: next ?? slowdown };
    }
  }

  crash(): void {
    this.pace = { state: "crashed", slowdown: 0 };
  }

  /** Runs a little, as `Terminal.step` does. A pause, too, is reported as idle time. */
  advance(): TerminalStep {
    const { state, slowdown } = this.pace;
    if (this.stepsAsked > 0) return this.step();
    if (state === "paused" || state === "crashed") return { kind: "idle", seconds: Infinity };
    if (state === "seeking") return this.terminal.step(LONGEST_MOVE);
    if (slowdown <= 1) this.schedule.economise();
    return slowdown === 0 ? this.terminal.step(LONGEST_MOVE) : this.runSlowly(slowdown);
  }

  /** Only instructions are slowed. Idle time passes as usual, so that nobody waits long for a sleeper. */
  private runSlowly(slowdown: number): TerminalStep {
    const { machine } = this;
    let busy = 0;
    for (let cpu = 0; cpu < machine.cpuCount; cpu++) if (machine.status(cpu) === "running") busy++;
    const perSecond = (Math.max(1, busy) * TIME_PER_SECOND) / slowdown;
    const [before, started] = [machine.instructions, performance.now()];
    const step = this.terminal.step(Math.min(LONGEST_MOVE, Math.ceil(perSecond / MOVES_PER_SECOND)));
    if (step.kind !== "busy" && step.kind !== "idle") return step;
    const due = (machine.instructions - before) / perSecond + (step.kind === "idle" ? step.seconds : 0);
    const seconds = due - (performance.now() - started) / 1000;
    return seconds > 0 ? { kind: "idle", seconds } : { kind: "busy" };
  }

  /** Idle time before the instruction is skipped. */
  private step(): TerminalStep {
    const { machine, terminal } = this;
    let stepped = "no CPU can run";
    const stopObserving = machine.observe({
      instruction: (cpu) => {
        stepped = `cpu${cpu}: ${nextInstruction(machine, cpu)}`;
        return false;
      },
    });
    const before = machine.instructions;
    let step = terminal.step(1);
    while (step.kind === "idle" && step.seconds < Infinity && machine.instructions === before) step = terminal.step(1);
    stopObserving();
    this.stepsAsked--;
    this.pace = { ...this.pace, stepped };
    return step.kind === "idle" ? { kind: "busy" } : step;
  }
}
