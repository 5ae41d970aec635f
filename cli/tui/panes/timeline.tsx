// The timeline pane: a strip for each CPU, with the present at its right end.

import { type ReactElement, useContext } from "react";
import type { Timeline } from "../../../api/index.js";
import { FOLDED, IDLE } from "../../../inspector/index.js";
import { type Area, inside } from "../layout.js";
import { type Line, span, takeFitting } from "../text.js";
import { chip, duration, Styles, threadColour } from "../theme.js";
import { Coloured, roomForSummary, TextPane } from "./pane.js";

const TITLE = "Timeline";
const SPACIOUS = 60;
const PIDS_PER_NAME = 5;

function label(area: Area, cpu: number): string {
  return area.width >= SPACIOUS ? `cpu${cpu} ` : `${cpu} `;
}

export function stripWidth(area: Area): number {
  return inside(area).width - label(area, 0).length;
}

/** A turn starts with its pid. One too short for that is told by its colour, or failing that by its shade. */
function turn(pid: number, length: number, coloured: boolean): Line {
  if (pid === IDLE || pid === FOLDED) return [span((pid === IDLE ? "·" : "┊").repeat(length), Styles.faint)];
  const digits = String(pid).length;
  const style = { colour: threadColour(pid) };
  if (length > digits) return [chip(pid), span("█".repeat(length - digits), style)];
  return [span((coloured ? "█" : "▒").repeat(length), style)];
}

function strip(cells: readonly number[], coloured: boolean): Line {
  const starts = [...cells.keys()].filter((at) => cells[at] !== cells[at - 1]);
  return starts.flatMap((start, i) => turn(cells[start], (starts[i + 1] ?? cells.length) - start, coloured));
}

export function TimelinePane({ area, timeline }: { readonly area: Area; readonly timeline: Timeline }): ReactElement {
  const coloured = useContext(Coloured);
  const width = stripWidth(area);
  const lines = timeline.rows.map((cells, cpu) => [
    span(label(area, cpu), Styles.strong),
    span(" ".repeat(Math.max(0, width - cells.length))),
    ...strip(cells.slice(-width), coloured),
  ]);
  const note = [span(`${duration(timeline.cell)}/cell`, Styles.faint)];
  const entries = timeline.legend.map(({ name, pids }) => [
    ...pids.slice(0, PIDS_PER_NAME).flatMap((pid) => [chip(pid), span(" ")]),
    span(pids.length > PIDS_PER_NAME ? `… ${name}` : name),
  ]);
  const legend = takeFitting(entries, roomForSummary(area, TITLE, note), "  ");
  return <TextPane area={area} title={TITLE} summary={legend} note={note} columns={[lines]} />;
}
