// The colours of the interface, and the way it writes quantities and places. No colour carries a fact of its own.

import { TIME_PER_SECOND } from "../../emulator/index.js";
import type { Frame } from "../../inspector/index.js";
import { type Line, type Span, type Style, span } from "./text.js";

/** The terminal's own first colours, which suit its background. */
const [RED, GREEN, YELLOW, MAGENTA, CYAN] = [1, 2, 3, 5, 6];
const BLACK = 16;
/** Light enough for black text, and unlike their neighbours. */
const THREAD_COLOURS = [75, 215, 114, 176, 221, 80, 210, 141, 149, 218, 110, 180];

export const Styles = {
  title: { colour: CYAN, bold: true },
  key: { colour: CYAN, bold: true },
  faint: { dim: true },
  strong: { bold: true },
  user: { colour: GREEN },
  kernel: { colour: RED },
  running: { colour: GREEN, bold: true },
  runnable: { colour: YELLOW },
  zombie: { colour: MAGENTA },
  alarm: { colour: RED, bold: true },
} as const satisfies Record<string, Style>;

export function threadColour(pid: number): number {
  return THREAD_COLOURS[Math.abs(pid) % THREAD_COLOURS.length];
}

/** A pid on its thread's colour. */
export function chip(pid: number, text = String(pid)): Span {
  return span(text, { colour: BLACK, background: threadColour(pid) });
}

export function hex32(value: number): string {
  return (value >>> 0).toString(16).padStart(8, "0");
}

/** Three digits at most. */
export function rounded(value: number): string {
  return String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
}

/** `time` is in units of guest time. */
export function duration(time: number): string {
  const seconds = time / TIME_PER_SECOND;
  if (seconds === 0) return "0";
  const [unit, size] = seconds >= 1 ? ["s", 1] : seconds >= 1e-3 ? ["ms", 1e-3] : ["µs", 1e-6];
  return `${rounded(seconds / size)} ${unit}`;
}

/** "worker prog.c:12", or as much of that as is known. */
export function place({ function: name, file, line, pc }: Frame): Line {
  const source = file === undefined ? "" : ` ${file.replace(/.*[\\/]/, "")}:${line}`;
  return [span(name ?? `0x${hex32(pc)}`), span(source, Styles.faint)];
}
