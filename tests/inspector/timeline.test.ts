import { describe, expect, test } from "vitest";
import { TIME_PER_TICK } from "../../emulator/index.js";
import {
  ChromeTrace,
  drawStrips,
  FOLDED,
  fittingCell,
  History,
  IDLE,
  LoadMeter,
  ScheduleWatch,
  ShellSession,
  SystemView,
} from "../../inspector/index.js";
import { toyOs } from "../support/toy-os.js";

const run = (cpu: number, pid: number, start: number, end: number) => ({ cpu, pid, name: `p${pid}`, start, end });

function historyOf(cpus: number, ...runs: ReturnType<typeof run>[]) {
  const history = new History(cpus);
  for (const one of runs) history.add(one);
  return history;
}

describe("strips", () => {
  test("a cell goes to the thread that had most of it, and a short run beats idle time", () => {
    const history = historyOf(2, run(0, 3, 0, 14), run(1, 5, 21, 22), run(0, 4, 14, 30));
    expect(drawStrips(history, [run(1, 6, 30, 40)], 40, 10, 10).rows).toEqual([
      [3, 4, 4, IDLE],
      [IDLE, IDLE, 5, 6],
    ]);
  });

  test("a long idle spell is one cell, so an idle machine's picture stays the same", () => {
    const history = historyOf(1, run(0, 3, 0, 20), run(0, 4, 5000, 5010));
    const at = (now: number) => drawStrips(history, [], now, 10, 20).rows;
    expect(at(6000)).toEqual([[3, 3, FOLDED, 4, FOLDED]]);
    expect(at(9_000_000)).toEqual(at(6000));
  });

  test("only the latest cells are drawn", () => {
    const history = historyOf(1, run(0, 3, 0, 100), run(0, 4, 100, 120));
    expect(drawStrips(history, [], 120, 10, 3).rows).toEqual([[3, 4, 4]]);
  });

  test("the scale fits the latest burst, and a slowed machine's limit", () => {
    const later = 100 * TIME_PER_TICK;
    const history = historyOf(1, run(0, 3, 0, 50 * TIME_PER_TICK), run(0, 4, later, later + 4000));
    expect(fittingCell(history, [], 100)).toBe(50);
    expect(fittingCell(history, [run(0, 5, later + 4000, 2 * later)], 100)).toBe(TIME_PER_TICK / 4);
    expect(fittingCell(history, [], 100, 25)).toBe(20);
  });
});

test("a history is bounded, and keeps the time of the living", () => {
  const history = new History(1);
  for (let i = 0; i < 50_000; i++) {
    history.add(run(0, i % 2 === 0 ? 1 : i + 1, 10 * i, 10 * i + 7));
    if (i % 1000 === 0) history.prune(new Set([1]));
  }
  expect(history.runs[0].length).toBeLessThan(10_000);
  expect(history.timeOf(1)).toBe(25_000 * 7);
  expect([history.nameOf(2), history.nameOf(50_000)]).toEqual([undefined, "p50000"]);
});

test("load is the share of guest time with a thread, split by the kernel's instructions", () => {
  const counts = [0, 1].map(() => ({ all: 0, user: 0 }));
  const machine = { cpuCount: 2, time: 0, instructionsOf: (cpu: number) => ({ ...counts[cpu] }) };
  const meter = new LoadMeter(machine as never);
  machine.time = 1000;
  counts[0] = { all: 500, user: 375 };
  meter.read(2, [500, 1000]);
  expect(meter.loads).toEqual([
    { user: 0.375, kernel: 0.125 },
    { user: 1, kernel: 0 },
  ]);
  expect(meter.instructionsPerSecond).toBe(250);
});

test("a trace is JSON in microseconds, whatever a thread is called", () => {
  const name = 'a"b\\';
  const text = ChromeTrace.head(1) + ChromeTrace.event({ ...run(0, 7, TIME_PER_TICK, 1.5 * TIME_PER_TICK), name });
  expect(JSON.parse(text + ChromeTrace.tail).traceEvents.slice(1)).toEqual([
    { ph: "M", name: "thread_name", pid: 1, tid: 0, args: { name: "CPU 0" } },
    { ph: "X", name: `${name} 7`, pid: 1, tid: 0, ts: 10_000, dur: 5000, args: { pid: 7, name } },
  ]);
});

test("without debug information, runs are those of address spaces", () => {
  const machine = toyOs();
  const runs: ReturnType<typeof run>[] = [];
  const view = new SystemView(machine, { bootDisk: new Uint8Array(1024), programs: [] });
  const watch = new ScheduleWatch(view, (one) => runs.push(one));
  const session = new ShellSession(machine);
  session.boot();
  const typed = machine.time;
  expect(session.run("loop", { timeout: 0.05 }).kind).toBe("timeout");
  watch.close();
  expect(runs.at(-1)).toMatchObject({ cpu: 0, name: "space", end: machine.time });
  expect((runs.at(-1)?.start ?? Infinity) - typed).toBeLessThan(TIME_PER_TICK);
});

test("a thrifty watch samples for as long as switches are thick, and is exact again once they thin out", () => {
  let [observer, pid] = [undefined, 1];
  const observe = (given) => {
    observer = given;
    return () => {};
  };
  const machine = { cpuCount: 1, time: 0, observe };
  const kernel = { slots: new Map(), slotOn: () => 0, pidAt: () => pid };
  const view = { machine, parts: { kernel }, kernelDebug: { symbol: () => ({ address: 0x100 }) } };
  const watch = new ScheduleWatch(view as never, () => {});
  /** Whether each of 1000 ticks with so many switches ended exact. */
  const ticks = (switches: number) =>
    Array.from({ length: 1000 }, () => {
      for (let i = 0; i < switches; i++) {
        [pid, machine.time] = [3 - pid, machine.time + TIME_PER_TICK / switches];
        observer.entry?.notify(0);
        observer.slice?.(0, machine.time, machine.time);
      }
      watch.economise();
      return observer.entry !== undefined;
    });
  const thick = ticks(20);
  expect(thick.indexOf(false)).toBeGreaterThan(50);
  expect(thick.indexOf(false)).toBe(thick.lastIndexOf(true) + 1);
  expect(ticks(2).slice(200)).not.toContain(false);
});
