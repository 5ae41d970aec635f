// Turns panes into the bytes that bring the terminal up to date.
//
// Ink's work is proportional to the cells of the tree that it is given, however few have changed. So each pane is a
// tree of its own, rendered only when its props differ, and only the rows that then differ are sent.

import { isDeepStrictEqual } from "node:util";
import { renderToString } from "ink";
import type { ReactElement } from "react";
import type { Area } from "./layout.js";
import { Coloured, StandIn } from "./panes/pane.js";
import { StandIns } from "./stand-ins.js";
import { brush } from "./text.js";

export interface Picture {
  readonly panes: readonly ReactElement<{ readonly area: Area }>[];
  readonly cursor?: { readonly x: number; readonly y: number };
}

interface Drawn {
  readonly pane: Picture["panes"][number];
  readonly rows: readonly string[];
}

const CLEAR = "\x1b[2J";
const [HIDE_CURSOR, SHOW_CURSOR] = ["\x1b[?25l", "\x1b[?25h"];
/** Terminals that know these show all that lies between them at once. */
const [BEGIN_UPDATE, END_UPDATE] = ["\x1b[?2026h", "\x1b[?2026l"];

const moveTo = (x: number, y: number): string => `\x1b[${y + 1};${x + 1}H`;
const erase = (cells: number): string => `\x1b[${cells}X`;

export class Painter {
  private drawn: readonly Drawn[] = [];
  private cursor = "";

  constructor(private readonly coloured: boolean) {}

  /** The terminal no longer shows what was last painted. */
  forget(): void {
    this.drawn = [];
  }

  /** Empty if nothing has changed. */
  paint({ panes, cursor }: Picture): string {
    const areas = this.drawn.map(({ pane }) => pane.props.area);
    const moved = !isDeepStrictEqual(
      areas,
      panes.map(({ props }) => props.area),
    );
    const before = moved ? [] : this.drawn;
    this.drawn = panes.map((pane, i) => this.render(pane, before.at(i)));

    let changes = moved ? CLEAR : "";
    for (const [i, { pane, rows }] of this.drawn.entries()) {
      const { left, top, width } = pane.props.area;
      for (const [y, row] of rows.entries()) {
        if (row !== before.at(i)?.rows[y]) changes += moveTo(left, top + y) + erase(width) + row;
      }
    }
    const placed = cursor ? moveTo(cursor.x, cursor.y) + SHOW_CURSOR : "";
    if (changes === "" && placed === this.cursor) return "";
    this.cursor = placed;
    return BEGIN_UPDATE + HIDE_CURSOR + changes + placed + END_UPDATE;
  }

  private render(pane: Drawn["pane"], before: Drawn | undefined): Drawn {
    if (before?.pane.type === pane.type && isDeepStrictEqual(before.pane.props, pane.props)) return before;
    const { width, height, boxed } = pane.props.area;
    const standIns = new StandIns(brush(this.coloured));
    const tree = (
      <Coloured value={this.coloured}>
        <StandIn value={standIns.take}>{pane}</StandIn>
      </Coloured>
    );
    const rows = standIns.fillIn(renderToString(tree, { columns: width })).split("\n");
    // A pane renders only the first of its blank rows, which is its last but for a box's bottom.
    const blank = rows.length - (boxed ? 2 : 1);
    return { pane, rows: rows.toSpliced(blank, 0, ...new Array(Math.max(0, height - rows.length)).fill(rows[blank])) };
  }
}
