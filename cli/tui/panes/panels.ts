// What the panels say: a thread's details, a notice, and the help.

import type { ThreadDetails, ThreadRow } from "../../../api/index.js";
import type { Frame, RegisterValues } from "../../../inspector/index.js";
import { type Area, inside } from "../layout.js";
import type { Notice } from "../protocol.js";
import { type Line, type Style, span, wrap } from "../text.js";
import { hex32, place, Styles } from "../theme.js";
import { columnWidth } from "./pane.js";
import { stateOf } from "./threads.js";

export interface PanelContent {
  readonly title: string;
  readonly titleStyle?: Style;
  readonly summary?: Line;
  readonly columns: readonly (readonly Line[])[];
}

const REGISTERS = ["eip", "esp", "ebp", "eax", "ebx", "ecx", "edx", "esi", "edi", "eflags"] as const;
/** "eax 00000000" and a space. */
const REGISTER_WIDTH = 13;

function registerLines(values: RegisterValues | undefined, width: number): Line[] {
  const cells = REGISTERS.flatMap((name) => {
    const value = values?.[name];
    return value === undefined ? [] : [[span(`${name.slice(0, 3)} `, Styles.faint), span(hex32(value))]];
  });
  const perLine = Math.max(1, Math.floor((width + 1) / REGISTER_WIDTH));
  return Array.from({ length: Math.ceil(cells.length / perLine) }, (_, row) =>
    cells.slice(row * perLine, (row + 1) * perLine).flatMap((cell, i) => (i === 0 ? cell : [span(" "), ...cell])),
  );
}

function frameLine(frame: Frame, depth: number): Line {
  const remark = frame.trap !== undefined ? ` (trap ${frame.trap})` : frame.inlined ? " (inlined)" : "";
  return [span(`#${depth}`.padEnd(4), Styles.faint), ...place(frame), span(remark, Styles.faint)];
}

export function detailsPanel(area: Area, pid: number, thread?: ThreadRow, details?: ThreadDetails): PanelContent {
  const title = `Thread ${pid}${thread ? ` ${thread.name}` : ""}`;
  if (!thread) return { title, columns: [[[span("It has exited and been reaped.", Styles.faint)]]] };
  const summary = [stateOf(thread), span(thread.wait ? `: ${thread.wait}` : "")];
  if (!details) return { title, summary, columns: [] };

  const sideBySide = columnWidth(area, 2) >= 2 * REGISTER_WIDTH;
  const innermost = details.backtrace.kernel.length > 0 ? "kernel" : "user";
  const [user, kernel] = (["user", "kernel"] as const).map((mode): Line[] => {
    const frames = details.backtrace[mode];
    const next = mode === innermost && details.instruction ? `  next: ${details.instruction}` : "";
    return [
      [span(mode === "user" ? "User" : "Kernel", { ...Styles[mode], bold: true }), span(next)],
      ...registerLines(details.registers[mode], columnWidth(area, sideBySide ? 2 : 1)),
      ...(frames.length > 0 ? frames.map(frameLine) : [[span(`not in ${mode} code`, Styles.faint)]]),
    ];
  });
  return { title, summary, columns: sideBySide ? [user, kernel] : [[...user, [], ...kernel]] };
}

export function noticePanel(area: Area, { title, lines }: Notice): PanelContent {
  const wrapped = lines.flatMap((line) => line.split("\n")).flatMap((line) => wrap(line, inside(area).width));
  return { title, titleStyle: Styles.alarm, columns: [wrapped.map((line) => [span(line)])] };
}

const KEYS = [
  ["x", "quit"],
  ["?", "this help"],
  ["p  Space", "pause or resume"],
  ["s", "step one instruction"],
  ["n", "run to the next context switch"],
  ["-  +", "slower, faster; at 1/100, threads take turns once a second"],
  ["t  ↓  ↑", "select a thread, for its registers and backtraces"],
  ["PgUp  PgDn", "scroll the console or an open panel (also b, f)"],
  ["z", "zoom: the console alone, the threads alone, all panes"],
  ["v", "switch between the serial console and the CGA screen"],
  ["[  ]  a", "more or less time in the timeline; fit it to what ran"],
  ["l", "redraw, and reset the console's modes"],
  ["Ctrl-A", "send Ctrl-A to the guest"],
];

const NOTES = [
  "Arrows, pages and - + [ ] repeat without Ctrl-A; so do s n p after a step.",
  "Esc closes a panel. Keys typed while paused reach the guest when it runs.",
  "",
  "Threads: ┌ │ └ join those of one address space. #1 runs next.",
  "Timeline: a turn starts with its pid, · is idle, ┊ is a long idle spell.",
  "Load: green is user code, red is the kernel.",
];

export function helpPanel(area: Area): PanelContent {
  const lines = [
    [span("Press Ctrl-A, then one of these. Every other key goes to the guest.", Styles.strong)],
    [],
    ...KEYS.map(([keys, effect]) => [span(`  ${keys.padEnd(12)}`, Styles.key), span(effect)]),
    [],
    ...NOTES.flatMap((note) => wrap(note, inside(area).width)).map((line) => [span(line)]),
  ];
  return { title: "Help", columns: [lines] };
}
