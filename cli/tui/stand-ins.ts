// Ink parses every character that it is given, styles and all, which would be most of the cost of a frame.
// So it lays out a short mark in the place of each line, and the lines are put into what it has rendered.

import { type Line, widthOf } from "./text.js";

const MARK = /<(\d+)> */g;

export class StandIns {
  private readonly lines: Line[] = [];

  constructor(private readonly paint: (line: Line) => string) {}

  /** What Ink is to show for a line that has `width` cells to itself. A sliver of a pane stays blank. */
  readonly take = (line: Line, width: number): string => {
    const mark = `<${this.lines.length}>`;
    if (mark.length > width) return "";
    this.lines.push(line);
    return mark;
  };

  fillIn(rendered: string): string {
    return rendered.replace(MARK, (place, index: string) => {
      const line = this.lines[Number(index)];
      return this.paint(line) + " ".repeat(Math.max(0, place.length - widthOf(line)));
    });
  }
}
