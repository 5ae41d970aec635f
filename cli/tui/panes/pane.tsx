// What every pane is made of: a frame with a title, and lines of styled text.

import { Box, Transform } from "ink";
import { createContext, type ReactElement, type ReactNode, useContext } from "react";
import { type Area, inside } from "../layout.js";
import { brush, clip, type Line, type Style, span, widthOf } from "../text.js";
import { Styles } from "../theme.js";

/** False under NO_COLOR. */
export const Coloured = /* @__PURE__ */ createContext(true);

/** Gives what to render in the place of a line. Without it, lines are rendered as they are. */
export const StandIn = /* @__PURE__ */ createContext<((line: Line, width: number) => string) | undefined>(undefined);

interface LinesProps {
  readonly lines: readonly Line[];
  readonly width: number;
}

/**
 * Ink keeps every string that it has measured for ever, which a guest's endless output would turn into a leak.
 * So it lays out blank lines, and a Transform puts the text in their place.
 */
export function Lines({ lines, width }: LinesProps): ReactElement {
  const coloured = useContext(Coloured);
  const show = useContext(StandIn) ?? brush(coloured);
  return (
    <Box width={width} height={lines.length} flexShrink={0}>
      <Transform transform={(_, row) => show(clip(lines[row], width), width)}>
        {lines.map(() => " ").join("\n")}
      </Transform>
    </Box>
  );
}

interface PaneProps {
  readonly area: Area;
  readonly title: string;
  readonly titleStyle?: Style;
  /** Shown after the title, and at the right end of its line. */
  readonly summary?: Line;
  readonly note?: Line;
  /** The rows inside the frame to render. The painter repeats the last one, which must be blank, to fill the area. */
  readonly rows: number;
  readonly children: ReactNode;
}

/** The cells of a pane's top line that are left for its summary. */
export function roomForSummary({ width }: Area, title: string, note: Line = []): number {
  return width - title.length - 10 - (note.length > 0 ? widthOf(note) + 3 : 0);
}

function Pane({
  area,
  rows,
  title,
  titleStyle = Styles.title,
  summary = [],
  note = [],
  children,
}: PaneProps): ReactElement {
  const { width, boxed } = area;
  const height = rows + (boxed ? 2 : 1);
  const rule = (text: string): Line => [span(text, Styles.faint)];
  const spaced = (line: Line): Line => (widthOf(line) > 0 ? [span(" "), ...line, span(" ")] : []);
  const shownNote = roomForSummary(area, title, note) >= -3 ? note : [];
  const shownSummary = spaced(clip(summary, roomForSummary(area, title, shownNote)));
  const left = [
    ...rule(boxed ? "╭─" : "─"),
    ...spaced(clip([span(title, titleStyle)], width - 6)),
    ...(shownSummary.length > 0 ? [...rule("─"), ...shownSummary] : []),
  ];
  const right = [...spaced(shownNote), ...rule(boxed ? "─╮" : "─")];
  const top = [...left, ...rule("─".repeat(Math.max(0, width - widthOf(left) - widthOf(right)))), ...right];
  return (
    <Box width={width} height={height} flexDirection="column">
      <Lines lines={[top]} width={width} />
      <Box
        height={height - 1}
        paddingX={boxed ? 1 : 0}
        borderStyle={boxed ? "round" : undefined}
        borderTop={false}
        borderDimColor
      >
        {children}
      </Box>
    </Box>
  );
}

interface TextPaneProps extends Omit<PaneProps, "rows" | "children"> {
  /** Lists of lines, shown side by side. */
  readonly columns: readonly (readonly Line[])[];
  /** The first line to show, as far as there is more than fits. */
  readonly scroll?: number;
}

const COLUMN_GAP = 2;

export function columnWidth(area: Area, columns: number): number {
  return Math.floor((inside(area).width - COLUMN_GAP * (columns - 1)) / columns);
}

export function lastScroll(area: Area, columns: TextPaneProps["columns"]): number {
  return Math.max(0, ...columns.map((lines) => lines.length - inside(area).height));
}

export function TextPane({ columns, scroll = 0, note, ...frame }: TextPaneProps): ReactElement {
  const { area } = frame;
  const last = lastScroll(area, columns);
  const first = Math.min(scroll, last);
  const more = first < last ? `${last - first} more: Ctrl-A PgDn` : "Ctrl-A PgUp";
  const { height } = inside(area);
  const shown = columns.map((lines) => {
    const visible = lines.slice(first, first + height);
    return visible.slice(0, visible.findLastIndex((line) => widthOf(line) > 0) + 1);
  });
  const rows = Math.min(height, Math.max(0, ...shown.map(({ length }) => length)) + 1);
  return (
    <Pane {...frame} rows={rows} note={last > 0 ? [span(more, Styles.faint)] : note}>
      <Box columnGap={COLUMN_GAP}>
        {shown.map((lines, index) => (
          <Lines key={index} lines={lines} width={columnWidth(area, columns.length)} />
        ))}
      </Box>
    </Pane>
  );
}
