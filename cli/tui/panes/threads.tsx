// The threads pane: the run queue, and every thread, bracketed by address space.

import type { ReactElement } from "react";
import type { CpuRow, ThreadRow } from "../../../api/index.js";
import { type Area, inside } from "../layout.js";
import { fit, type Line, restyle, type Span, span, takeFitting, widthOf, wrap } from "../text.js";
import { chip, duration, hex32, Styles } from "../theme.js";
import { roomForSummary, TextPane } from "./pane.js";

/** A shorter list does without its heading, and a narrower one without the column of address spaces. */
const ROWS_FOR_HEADING = 9;
const WIDTH_FOR_SPACES = 84;
const STATE_WIDTH = 14;
const TIME_WIDTH = 7;

export function stateOf({ state, stateName, cpu, queuePosition }: ThreadRow): Span {
  switch (state) {
    case "running":
      return span(cpu === undefined ? state : `running cpu${cpu}`, Styles.running);
    case "runnable":
      return span(queuePosition === undefined ? state : `runnable #${queuePosition + 1}`, Styles.runnable);
    case "zombie":
      return span(state, Styles.zombie);
    case "other":
      return span(stateName.toLowerCase());
    default:
      return span(state, Styles.faint);
  }
}

function bracket(threads: readonly ThreadRow[], index: number): string {
  const { space } = threads[index];
  const [above, below] = [index - 1, index + 1].map((other) => space !== 0 && threads[other]?.space === space);
  return above ? (below ? "│" : "└") : below ? "┌" : " ";
}

/** The runnable threads, in the order in which they will run. */
function runQueue(threads: readonly ThreadRow[], room: number): Line {
  const queue = threads
    .filter(({ state }) => state === "runnable")
    .sort((a, b) => (a.queuePosition ?? 0) - (b.queuePosition ?? 0));
  const label = span("run queue: ", Styles.faint);
  if (queue.length === 0) return [label, span("empty", Styles.faint)];
  const chips = queue.map(({ pid }) => [chip(pid)]);
  const all = [label, ...takeFitting(chips, Infinity)];
  if (widthOf(all) <= room) return all;
  const shown = takeFitting(chips, room - widthOf([label]) - ` +${queue.length}`.length);
  return [label, ...shown, span(` +${queue.length - Math.ceil(shown.length / 2)}`, Styles.runnable)];
}

/** The first thread to show: one that keeps the selection in sight, or else the first address space at work. */
function firstShown(threads: readonly ThreadRow[], rows: number, selected: number | undefined): number {
  const chosen = threads.findIndex(({ pid }) => pid === selected);
  const active = threads.find(({ state }) => state === "running" || state === "runnable") ?? threads.at(-1);
  const wanted = chosen >= 0 ? chosen - (rows >> 1) : threads.findIndex(({ space }) => space === active?.space);
  return Math.max(0, Math.min(wanted, threads.length - rows));
}

interface ThreadsProps {
  readonly area: Area;
  readonly threads: readonly ThreadRow[];
  readonly selected?: number;
}

export function ThreadsPane({ area, threads, selected }: ThreadsProps): ReactElement {
  const { width, height } = inside(area);
  const pidWidth = Math.max(3, ...threads.map(({ pid }) => String(pid).length));
  const nameWidth = Math.max(8, ...threads.map(({ name }) => name.length));
  const columns = (mark: string, pid: Span, space: string, name: string, state: Span, time: string, wait: Line) => [
    span(mark, Styles.title),
    pid,
    span(width >= WIDTH_FOR_SPACES ? `  ${space.padEnd(8)}` : "", Styles.faint),
    span(`  ${name.padEnd(nameWidth)}  `),
    ...fit([state], STATE_WIDTH),
    span(`${time.padStart(TIME_WIDTH)}  `),
    ...wait,
  ];
  const row = (thread: ThreadRow, index: number): Line => {
    const { pid, space, name, time, wait = "", killed } = thread;
    const mark = bracket(threads, index);
    const line = columns(
      `${pid === selected ? ">" : " "}${mark}`,
      chip(pid, String(pid).padStart(pidWidth)),
      space !== 0 && " ┌".includes(mark) ? hex32(space) : "",
      name,
      stateOf(thread),
      duration(time),
      [span(killed && thread.state !== "zombie" ? "killed " : "", Styles.alarm), span(wait)],
    );
    if (pid !== selected) return line;
    const rest = fit(line.slice(2), width - 2 - pidWidth).map(({ text }) => span(text, { inverse: true }));
    return [...line.slice(0, 2), ...rest];
  };

  const titles = columns("  ", span("PID".padStart(pidWidth)), "SPACE", "NAME", span("STATE"), "TIME", [
    span("WAITS FOR"),
  ]);
  const heading = height >= ROWS_FOR_HEADING ? [restyle(titles, { bold: true, dim: false })] : [];
  const rows = height - heading.length;
  const first = firstShown(threads, rows, selected);
  const shown = threads.slice(first, first + rows).map((thread, i) => row(thread, first + i));
  const range = `${first + 1}-${first + shown.length} of `;
  const note = [span(`${shown.length < threads.length ? range : ""}${threads.length}`, Styles.faint)];
  const queue = runQueue(threads, roomForSummary(area, "Threads", note));
  return <TextPane area={area} title="Threads" summary={queue} note={note} columns={[[...heading, ...shown]]} />;
}

interface NoThreadsProps {
  readonly area: Area;
  readonly reason: string;
  readonly cpus: readonly CpuRow[];
}

/** In the place of the threads, when the kernel's tables cannot be read. */
export function NoThreadsPane({ area, reason, cpus }: NoThreadsProps): ReactElement {
  const { width, height } = inside(area);
  const lines = [
    ...wrap(`Threads cannot be shown: ${reason}.`, width).map((text) => [span(text, Styles.runnable)]),
    ...wrap("The timeline numbers address spaces, which is all that the CPUs can tell.", width).map((text) => [
      span(text),
    ]),
    ...cpus.map(({ index, status, space, frame }) => [
      span(`cpu${index} `, Styles.strong),
      span(`${status.padEnd(8)}  eip ${hex32(frame.pc)}  cr3 ${hex32(space)}`),
    ]),
  ];
  return <TextPane area={area} title="Threads" columns={[lines.slice(0, height)]} />;
}
