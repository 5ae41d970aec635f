import { stripVTControlCharacters } from "node:util";
import xterm from "@xterm/headless";
import { render } from "ink-testing-library";
import { describe, expect, test } from "vitest";
import { Pacer } from "../../api/driver/pacer.js";
import type { CpuRow, MachineView, ThreadRow } from "../../api/index.js";
import { Interface } from "../../cli/tui/interface.js";
import { KeyDecoder } from "../../cli/tui/keys.js";
import { layOut } from "../../cli/tui/layout.js";
import { Painter } from "../../cli/tui/painter.js";
import { CpusPane } from "../../cli/tui/panes/cpus.js";
import { Coloured } from "../../cli/tui/panes/pane.js";
import { ThreadsPane } from "../../cli/tui/panes/threads.js";
import { TimelinePane } from "../../cli/tui/panes/timeline.js";
import { FOLDED, ScheduleWatch, SystemView, Terminal } from "../../inspector/index.js";
import { toyOs } from "../support/toy-os.js";

const frame = (name: string, file: string, line: number) =>
  ({ mode: "user", pc: 0, inlined: false, function: name, file, line }) as const;

const thread = (pid: number, space: number, more: Partial<ThreadRow> = {}): ThreadRow => ({
  ...{ address: pid, pid, space, name: "prog", state: "sleeping", stateName: "", killed: false, time: 1_200_000 },
  ...more,
});

const THREADS = [
  thread(1, 0x1000, { name: "init", wait: "wait" }),
  thread(3, 0x2000, { wait: "join" }),
  thread(4, 0x2000, { state: "running", cpu: 0 }),
  thread(5, 0x2000, { state: "runnable", queuePosition: 1 }),
  thread(6, 0x2000, { state: "runnable", queuePosition: 0, wait: "spinning on lock, held by 4" }),
  thread(7, 0x3000, { state: "zombie", time: 0 }),
];

const CPUS: CpuRow[] = [
  {
    ...{ index: 0, status: "running", mode: "user", pid: 4, name: "prog", space: 0x2000 },
    ...{ frame: frame("worker", "src/prog.c", 12), load: { user: 0.5, kernel: 0.25 } },
  },
  { index: 1, status: "halted", mode: "idle", space: 0, frame: frame("", "", 0), load: { user: 0, kernel: 0 } },
];

const VIEW: MachineView = {
  guestSeconds: 12.34,
  instructionsPerSecond: 250e6,
  pace: { state: "running", slowdown: 0 },
  cpus: CPUS,
  threads: THREADS,
  timeline: {
    cell: 250_000,
    rows: [
      [4, 4, 4, 12, 12, 12, 12, 5, FOLDED],
      [0, 0, 6, 6, 0, 0, 0, 0, FOLDED],
    ],
    legend: [{ name: "prog", pids: [4, 5, 6, 12] }],
  },
};

const area = (width: number, height: number) => ({ left: 0, top: 0, width, height, boxed: false });

function rowsOf(element: React.ReactElement): string[] {
  const { lastFrame, unmount } = render(element);
  const text = lastFrame() ?? "";
  unmount();
  return text.split("\n").map((row) => stripVTControlCharacters(row).trimEnd());
}

describe("panes", () => {
  test("threads are bracketed by address space, under the run queue in its order", () => {
    expect(rowsOf(<ThreadsPane area={area(72, 7)} threads={THREADS} />)).toEqual([
      "─ Threads ─ run queue: 6 5 ───────────────────────────────────────── 6 ─",
      "    1  init      sleeping        12 ms  wait",
      " ┌  3  prog      sleeping        12 ms  join",
      " │  4  prog      running cpu0    12 ms",
      " │  5  prog      runnable #2     12 ms",
      " └  6  prog      runnable #1     12 ms  spinning on lock, held by 4",
      "    7  prog      zombie              0",
    ]);
  });

  test("a long list follows the selection, and a long queue is counted", () => {
    const many = Array.from({ length: 64 }, (_, i) => thread(i + 1, 0x1000, { state: "runnable", queuePosition: i }));
    const rows = rowsOf(<ThreadsPane area={area(60, 4)} threads={many} selected={40} />);
    expect(rows[0]).toBe("─ Threads ─ run queue: 1 2 3 4 5 6 7 +57 ───── 39-41 of 64 ─");
    expect(rows[2]).toMatch(/^>│ 40 {2}prog/);
  });

  test("a CPU shows its load, thread, mode and line", () => {
    expect(rowsOf(<CpusPane area={area(76, 3)} cpus={CPUS} />).slice(1)).toEqual([
      "cpu0 [|||||||||   ]  75%   4 prog       user    worker prog.c:12",
      "cpu1 [            ]   0%                idle    halted",
    ]);
  });

  test("the timeline can be read without colour", () => {
    const pane = <TimelinePane area={area(14, 3)} timeline={VIEW.timeline} />;
    expect(rowsOf(<Coloured value={false}>{pane}</Coloured>).slice(1)).toEqual(["0    4██12██▒┊", "1    ··6█····┊"]);
  });
});

test("panes never overlap or leave the screen, and all are there from 80x24", () => {
  const problems: string[] = [];
  for (const width of [1, 11, 12, 55, 56, 80, 99, 100, 131, 132, 250]) {
    for (let height = 1; height < 70; height++) {
      for (const cpus of [1, 2, 3, 8]) {
        for (const panel of [undefined, "help", "details", "notice"] as const) {
          const layout = layOut({ width, height }, cpus, "none", panel);
          const areas = Object.values(layout);
          const sound = areas.every(
            (a, i) =>
              a.width > 0 &&
              a.height > 0 &&
              a.left + a.width <= width &&
              a.top + a.height <= height &&
              areas
                .slice(0, i)
                .every(
                  (b) =>
                    a.left >= b.left + b.width ||
                    b.left >= a.left + a.width ||
                    a.top >= b.top + b.height ||
                    b.top >= a.top + a.height,
                ),
          );
          const complete = width < 80 || height < 24 || (panel ? "panel" in layout : areas.length === 5);
          if (!sound || !complete) problems.push(`${width}x${height}, ${cpus} CPUs, ${panel}`);
        }
      }
    }
  }
  expect(problems).toEqual([]);
});

/** An interface that paints on an emulated terminal. */
function open({ width = 80, height = 24, coloured = true } = {}) {
  const host = new xterm.Terminal({ cols: width, rows: height, allowProposedApi: true });
  const painter = new Painter(coloured);
  const decoder = new KeyDecoder();
  const seen = { typed: "", controls: [] as string[], painted: "" };
  const ui = new Interface(
    { cpus: 2, seed: 7 },
    { width, height },
    { type: (text) => (seen.typed += text), control: (control) => seen.controls.push(control), redraw: () => {} },
  );
  ui.view = VIEW;
  return {
    ui,
    seen,
    press(...chunks: string[]) {
      for (const chunk of chunks) for (const input of decoder.decode(Buffer.from(chunk))) ui.take(input);
    },
    async screen() {
      seen.painted = painter.paint(ui.picture());
      await new Promise<void>((resolve) => host.write(seen.painted, resolve));
      return Array.from(
        { length: height },
        (_, y) => host.buffer.active.getLine(y)?.translateToString().trimEnd() ?? "",
      );
    },
  };
}

describe("keys", () => {
  test("the guest gets every key but Ctrl-A, which is sent by pressing it twice", () => {
    const { press, seen } = open();
    press("xq?\x03\x04\r\x7f", "\x1b", "\x1b[A", "é", "\x01", "\x01");
    expect(Buffer.from(seen.typed, "latin1").toString()).toBe("xq?\x03\x04\r\x7f\x1b\x1b[Aé\x01");
    expect(seen.controls).toEqual([]);
  });

  test("a command follows Ctrl-A, in either case", () => {
    const { press, seen } = open();
    press("\x01p\x01 \x01-\x01+\x01", "X");
    expect(seen).toMatchObject({ typed: "", controls: ["pause", "pause", "slower", "faster", "quit"] });
  });

  test("steps and speeds repeat, but a change of speed does not swallow the next command", () => {
    const { press, seen } = open();
    press("\x01ssnp", "\x01--", "sh\r");
    expect(seen.controls).toEqual(["step", "step", "next-switch", "pause", "slower", "slower"]);
    expect(seen.typed).toBe("sh\r");
  });

  test("a paste is text, even with Ctrl-A in it and its markers cut in two", () => {
    const { press, seen } = open();
    press("\x1b[20", "0~a\x01xb\x1b", "[201~", "\x01p");
    expect(seen).toMatchObject({ typed: "a\x01xb", controls: ["pause"] });
  });
});

describe("the screen", () => {
  test("the status line has the time, speed and seed", async () => {
    expect((await open().screen())[23]).toMatch(/^ RUNNING {2}12\.3 s {2}250 MIPS {2}seed 7 +Ctrl-A x quit {2}\? help/);
  });

  test("only what has changed is drawn", async () => {
    const { ui, screen, seen } = open();
    await screen();
    ui.view = structuredClone(VIEW);
    await screen();
    expect(seen.painted).toBe("");
    ui.view = { ...VIEW, guestSeconds: 99 };
    await screen();
    expect(stripVTControlCharacters(seen.painted)).toMatch(/^[^─]* RUNNING {2}99\.0 s[^─]*$/);
  });

  test.each([
    [80, 24],
    [180, 50],
  ])("at %ix%i the guest's escape sequences stay inside its pane", async (width, height) => {
    const { ui, screen, seen } = open({ width, height });
    const before = await screen();
    const hostile = "\x1b[2J\x1b]0;title\x07\x1b]52;c;eA==\x07\x1b[?1049h\x1b[?1000h\x1b[999999999S\x1b[999;999H\u202e";
    await ui.console.write(`${hostile}${"😀".repeat(300)}${"漢".repeat(300)}x\x1b[999999999b\x1b[H\x1b[31mcorner`);
    const after = await screen();
    const pane = layOut({ width, height }, 2, "none").console ?? area(0, 0);
    expect(after[pane.top + 1]).toMatch(/^(│ )?corner/);
    const outside = (rows: string[]) =>
      rows.map((row, y) => (y > pane.top && y < pane.top + pane.height ? (row.match(/[│╯][│╭╰].*/)?.[0] ?? "") : row));
    expect(outside(after)).toEqual(outside(before));
    expect(seen.painted).not.toMatch(/title|52;c|1049|1000h|\u202e/);
  });

  test("guest text that looks like a stand-in, or is wide, is shown as it is and moves no border", async () => {
    const { ui, screen } = open({ width: 180, height: 50 });
    await ui.console.write("<1>  <0>\n漢字 $& <2>");
    const inner = (layOut({ width: 180, height: 50 }, 2, "none").console?.width ?? 0) - 3;
    const rows = (await screen()).slice(1, 3).map((row) => row.split("│")[1]);
    expect(rows).toEqual([" <1>  <0>".padEnd(inner + 1), " 漢字 $& <2>".padEnd(inner - 1)]);
  });

  test("a thread's name and a notice cannot act on the terminal", async () => {
    const { ui, screen, seen } = open();
    ui.view = { ...VIEW, cpus: [{ ...CPUS[0], name: "\x1b[9Z" }] };
    expect((await screen())[1]).toContain("\ufffd[9Z");
    ui.show({ title: "Panic", lines: ["\x1b]0;owned\x07"] });
    await screen();
    expect(seen.painted).toContain("\ufffd]0;owned\ufffd");
  });

  test("without colour none is sent, not even the guest's", async () => {
    for (const coloured of [true, false]) {
      const { ui, screen, seen } = open({ coloured });
      await ui.console.write("\x1b[31;44mred\x1b[38;2;1;2;3mrgb");
      await screen();
      expect(/\[([34][0-8]|9[0-7])[;m]/.test(seen.painted)).toBe(coloured);
    }
  });

  test("scrollback keeps its place while output comes, and typing returns to the end", async () => {
    const { ui, screen, press } = open();
    await ui.console.write(Array.from({ length: 100 }, (_, i) => `line ${i}\n`).join(""));
    press("\x01\x1b[5~", "\x1b[5~");
    await ui.console.write("more\n");
    const back = await screen();
    expect([back[14], back[15]]).toEqual([expect.stringContaining("15 lines back"), "line 79"]);
    press("l");
    expect((await screen())[21]).toBe("more");
  });

  test("a selected thread shows its registers and both backtraces, until typing needs the console", async () => {
    const { ui, screen, press } = open();
    press("\x01t", "\x1b[A");
    expect(ui.focus.selected).toBe(3);
    const user = { eip: 0x1c, esp: 0x2fc8, ebp: 0, ebx: 0, esi: 0, edi: 0 };
    const backtrace = { user: [frame("main", "prog.c", 30)], kernel: [frame("sched", "sched.c", 70)] };
    ui.view = { ...VIEW, details: { pid: 3, registers: { user }, backtrace } };
    const text = (await screen()).join("\n");
    for (const part of [
      "Thread 3 prog ─ sleeping: join",
      "esp 00002fc8",
      "#0  main prog.c:30",
      "#0  sched sched.c:70",
    ]) {
      expect(text).toContain(part);
    }
    press("l");
    expect((await screen()).join("\n")).toContain("─ Console");
  });

  test("after a crash its explanation shows, and keys need no Ctrl-A", async () => {
    const { ui, screen, press, seen } = open();
    ui.view = { ...VIEW, pace: { state: "crashed", slowdown: 0 } };
    ui.show({ title: "The kernel has stopped", lines: ["kernel panic on CPU 0: acquire"], pid: 5 });
    expect((await screen())[1]).toBe("kernel panic on CPU 0: acquire");
    press("t");
    expect(ui.focus.selected).toBe(5);
    press("q");
    expect(seen).toMatchObject({ typed: "", controls: ["quit"] });
  });

  test("without debug information the reason takes the threads' place", async () => {
    const { ui, screen } = open();
    ui.view = { ...VIEW, threads: [], limitation: "the kernel is stripped" };
    expect(await screen()).toContain("Threads cannot be shown: the kernel is stripped.");
  });

  test("any size can be drawn", async () => {
    const { ui, press } = open();
    const painter = new Painter(true);
    for (const keys of ["", "\x01t", "\x01?"]) {
      press(keys);
      for (const [width, height] of [
        [1, 1],
        [5, 40],
        [12, 3],
        [40, 10],
        [56, 12],
      ]) {
        ui.resize({ width, height });
        expect(painter.paint(ui.picture())).toContain(`\x1b[${height};1H`);
      }
    }
  });
});

describe("the pace", () => {
  function pacer() {
    const machine = toyOs();
    const view = new SystemView(machine, { bootDisk: new Uint8Array(1024), programs: [] });
    return { machine, pacer: new Pacer(new Terminal(machine, () => {}), new ScheduleWatch(view, () => {})) };
  }

  test("each step is one instruction, and then the machine stands", () => {
    const { machine, pacer: paced } = pacer();
    paced.control("step");
    paced.control("step");
    for (let i = 0; i < 5; i++) paced.advance();
    expect([machine.instructions, paced.pace.state]).toEqual([2, "paused"]);
  });

  test("the slowest speed moves an instruction at a time", () => {
    const { machine, pacer: paced } = pacer();
    for (let i = 0; i < 20; i++) paced.control("slower");
    paced.advance();
    expect([machine.instructions, paced.pace.slowdown]).toEqual([1, 1e7]);
  });
});
