// The screen pane: the guest's CGA text display, in the console's place.

import type { ReactElement } from "react";
import { SCREEN_COLUMNS, SCREEN_ROWS, type Screen } from "../../../emulator/index.js";
import { type Area, inside } from "../layout.js";
import { span } from "../text.js";
import { Styles } from "../theme.js";
import { TextPane } from "./pane.js";

/** The first row to show in a pane that may be too low. It follows the cursor, unless the user has scrolled to `chosen`. */
export function firstRowShown(area: Area, screen: Screen | undefined, chosen?: number): number {
  const { height } = inside(area);
  const wanted = chosen ?? (screen?.cursorVisible ? screen.cursor.row + 1 - height : 0);
  return Math.max(0, Math.min(wanted, SCREEN_ROWS - height));
}

interface ScreenProps {
  readonly area: Area;
  readonly runs: Screen["runs"];
  readonly firstRow: number;
}

export function ScreenPane({ area, runs, firstRow }: ScreenProps): ReactElement {
  const { width, height } = inside(area);
  const lines = runs
    .slice(firstRow, firstRow + height)
    .map((row) => row.map(({ text, ...colours }) => span(text, colours)));
  const summary = [
    ...(height < SCREEN_ROWS ? [`rows ${firstRow + 1}-${firstRow + height} of ${SCREEN_ROWS}`] : []),
    ...(width < SCREEN_COLUMNS ? [`needs ${SCREEN_COLUMNS} columns`] : []),
  ];
  return (
    <TextPane
      area={area}
      title="Screen"
      summary={[span(summary.join(", "), Styles.faint)]}
      note={[span("Ctrl-A v: console", Styles.faint)]}
      columns={[lines]}
    />
  );
}
