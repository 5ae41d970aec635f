// Runs the machine at the pace that the user has chosen: at full speed, slowly, or a step at a time.

import { type Machine, TIME_PER_SECOND } from "../../../emulator/index.js";
import { type Fatal, IDLE, type ScheduleWatch, type Terminal } from "../../../inspector/index.js";
import type { Control, Pace } from "../protocol.js";
import { nextInstruction } from "./survey.js";

/** From full speed down to ten instructions a second. */
const SLOWDOWNS = [0, 1, 10, 30, 100, 300, 1e3, 1e4, 1e5, 1e6, 1e7];
/** From here on there is time to catch every context switch. */
const EXACT_FROM = 10;
/** A slowed machine moves this often a second, and by at most this many instructions, so that keys are not kept waiting. */
const MOVES_PER_SECOND = 30;
const LONGEST_MOVE = 1_000_000;

export class Pacer {
  pace: Pace = { state: "running", slowdown: 0 };
  /** What ended the guest. */
  fatal: Fatal | undefined;
  private readonly machine: Machine;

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

  control(control: Exclude<Control, "quit">): void {
    const { state, slowdown } = this.pace;
    if (state === "crashed") return;
    if (control === "pause") this.set(state === "paused" ? "running" : "paused", slowdown);
    else if (control === "next-switch") this.set("seeking", slowdown);
    else if (control === "step") this.step();
    else this.set(state, SLOWDOWNS[SLOWDOWNS.indexOf(slowdown) + (control === "slower" ? 1 : -1)] ?? slowdown);
  }

  /** Runs a little. Returns the seconds of real time before it should be called again, which may be Infinity. */
  advance(): number {
    const { machine } = this;
    const { state, slowdown } = this.pace;
    if (state === "paused" || state === "crashed") return Infinity;
    if (slowdown === 0 || state === "seeking") return this.run();

    // Only instructions are slowed. Idle time passes as usual, so that nobody waits long for a sleeper.
    let busy = 0;
    for (let cpu = 0; cpu < machine.cpuCount; cpu++) if (machine.status(cpu) === "running") busy++;
    const perSecond = (Math.max(1, busy) * TIME_PER_SECOND) / slowdown;
    const [before, started] = [machine.instructions, performance.now()];
    const idle = this.run(Math.min(LONGEST_MOVE, Math.ceil(perSecond / MOVES_PER_SECOND)));
    return Math.max(0, idle + (machine.instructions - before) / perSecond - (performance.now() - started) / 1000);
  }

  private set(state: Pace["state"], slowdown: number): void {
    // Becoming exact may bring a late switch to light, which is not the one to stop at.
    this.pace = { state: "paused", slowdown };
    this.schedule.setExact(state !== "running" || slowdown >= EXACT_FROM);
    this.pace = { state, slowdown };
  }

  private run(instructions?: number): number {
    const step = this.terminal.step(instructions);
    if (step.kind === "busy") return 0;
    if (step.kind === "idle") return step.seconds;
    this.fatal = step;
    this.pace = { state: "crashed", slowdown: this.pace.slowdown };
    return Infinity;
  }

  private step(): void {
    const { machine } = this;
    this.set("paused", this.pace.slowdown);
    let stepped = "no CPU can run";
    const stopObserving = machine.observe({
      instruction: (cpu) => {
        stepped = `cpu${cpu}: ${nextInstruction(machine, cpu)}`;
        return false;
      },
    });
    const before = machine.instructions;
    while (machine.instructions === before && this.run(1) !== Infinity);
    stopObserving();
    if (!this.fatal) this.pace = { ...this.pace, stepped };
  }
}
