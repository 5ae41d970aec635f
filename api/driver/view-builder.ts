// Gathers what the panes show about the machine.

import { disassembleAt } from "../../assembler/index.js";
import { type Machine, TIME_PER_SECOND } from "../../emulator/index.js";
import { MAX_INSTRUCTION_LENGTH } from "../../formats/i386/index.js";
import {
  drawStrips,
  fittingCell,
  History,
  IDLE,
  LoadMeter,
  type Run,
  ScheduleWatch,
  type SystemView,
} from "../../inspector/index.js";
import { groupBy } from "../test/group-by.js";
import type { Focus, MachineView, Pace, Timeline } from "./machine-view.js";

/** On a slowed machine, the timeline moves by a cell at least this often, in seconds of real time. */
const SLOWEST_SCROLL = 0.25;
/** A scheduler that spins has a load of a percent or two with nothing to run. */
const IDLE_LOAD = 0.05;

/** The instruction at the CPU's %eip. */
export function nextInstruction(machine: Machine, cpu: number): string {
  const { eip, cs, cr0 } = machine.registers(cpu);
  const realMode = (cr0 & 1) === 0;
  const start = eip + (realMode ? cs << 4 : 0);
  const bytes = Array.from({ length: MAX_INSTRUCTION_LENGTH }, (_, i) => machine.readVirtual(cpu, start + i, 1)?.[0]);
  if (bytes[0] === undefined) return "(no code is mapped here)";
  const code = Uint8Array.from(bytes, (byte) => byte ?? 0);
  return disassembleAt(code, 0, { address: eip, codeSize: realMode ? 2 : 4 }).text.replace(/\s+/g, " ");
}

function lengthOf(runs: readonly Run[]): number {
  return runs.reduce((sum, { start, end }) => sum + end - start, 0);
}

export class ViewBuilder {
  readonly schedule: ScheduleWatch;
  private readonly history: History;
  private readonly meter: LoadMeter;
  /** Whether a thread has left a CPU since the last view, or the machine was busy then. */
  private changed = true;
  /** A view of the machine at rest, which holds until something runs. */
  private resting: { readonly view: MachineView; readonly focus: Focus } | undefined;

  constructor(private readonly view: SystemView) {
    this.history = new History(view.machine.cpuCount);
    this.meter = new LoadMeter(view.machine);
    const onRun = (run: Run): void => {
      this.history.add(run);
      this.changed = true;
    };
    this.schedule = new ScheduleWatch(view, onRun);
  }

  /** Whether a new view would differ from the last by more than the time. */
  get stale(): boolean {
    return this.changed || this.schedule.busy;
  }

  take(pace: Pace, focus: Focus): MachineView {
    const { history, meter, resting } = this;
    const { open } = this.schedule;
    const wasAtRest = !this.stale && pace.state === "running" && pace.slowdown === 0;
    const busy = history.busy.map((time, cpu) => time + lengthOf(open.filter((run) => run.cpu === cpu)));
    // The load of a single step would say nothing.
    if (pace.state === "running") meter.read(performance.now() / 1000, busy);
    this.changed = open.length > 0 || meter.loads.some(({ user, kernel }) => user + kernel >= IDLE_LOAD);
    const atRest = wasAtRest && !this.changed;
    if (atRest && resting?.focus === focus && resting.view.pace === pace) {
      return { ...resting.view, guestSeconds: this.view.machine.guestSeconds };
    }
    const view = this.gather(open, pace, focus);
    this.resting = atRest ? { view, focus } : undefined;
    return view;
  }

  private gather(open: readonly Run[], pace: Pace, focus: Focus): MachineView {
    const { view, history, meter } = this;
    const byPid = view.threads().sort((a, b) => a.pid - b.pid);
    const threads = [...groupBy(byPid, (thread) => thread.space || thread).values()].flat();
    const selected = threads.find(({ pid }) => pid === focus.selected);
    history.prune(new Set(threads.map(({ pid }) => pid)));
    return {
      guestSeconds: view.machine.guestSeconds,
      instructionsPerSecond: this.changed ? meter.instructionsPerSecond : undefined,
      pace,
      limitation: view.limitation,
      cpus: view.cpus().map((cpu) => ({
        ...cpu,
        name: threads.find(({ pid }) => pid === cpu.pid)?.name,
        load: meter.loads[cpu.index],
      })),
      threads: threads.map((thread) => ({
        ...thread,
        time: history.timeOf(thread.pid) + lengthOf(open.filter(({ pid }) => pid === thread.pid)),
        wait: view.waitOf(thread)?.text,
      })),
      timeline: this.timeline(open, pace, focus),
      details: selected && {
        pid: selected.pid,
        registers: view.registers(selected),
        backtrace: view.backtrace(selected),
        instruction: selected.cpu === undefined ? undefined : nextInstruction(view.machine, selected.cpu),
      },
    };
  }

  private timeline(open: readonly Run[], { slowdown }: Pace, { timelineWidth, timelineCell }: Focus): Timeline {
    const { history } = this;
    const cell =
      timelineCell ?? fittingCell(history, open, timelineWidth, (SLOWEST_SCROLL * TIME_PER_SECOND) / slowdown);
    const strips = drawStrips(history, open, this.view.machine.time, cell, timelineWidth);
    const pids = [...new Set(strips.rows.flat())].filter((pid) => pid > IDLE).sort((a, b) => a - b);
    const nameOf = (pid: number): string => open.find((run) => run.pid === pid)?.name ?? history.nameOf(pid) ?? "";
    return { ...strips, legend: [...groupBy(pids, nameOf)].map(([name, same]) => ({ name, pids: same })) };
  }
}
