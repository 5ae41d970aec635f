// The pieces that every explanation is written from.

import { exceptionName } from "../outcome.js";
import type { Frame, HeldLock, Thread } from "../system/index.js";
import { formatFrame } from "../system/unwind.js";
import { FIRST_INTERRUPT } from "../system/x86.js";

/** A longer backtrace keeps this many lines at each end. */
const END_LINES = 12;
const MOST_LOCKS = 8;

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

export const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);

export const threadName = ({ pid, name }: Thread): string => `thread ${pid}${name && ` (${name})`}`;

/** A heading and the frames under it, with recursion folded; nothing if there are no frames. */
export function backtraceLines(heading: string, frames: readonly Frame[]): string[] {
  const runs: { text: string; count: number }[] = [];
  const hasNames = frames.some((frame) => frame.function !== undefined);
  for (const frame of frames) {
    const stray = hasNames && frame.function === undefined ? ", in no known function" : "";
    const text = `${formatFrame(frame)}${stray}${trapNote(frame.trap)}`;
    const last = runs.at(-1);
    if (last?.text === text) last.count++;
    else runs.push({ text, count: 1 });
  }
  const lines = runs.map(({ text, count }) => (count > 1 ? `${text}, ${count} times` : text));
  const hidden = lines.length - 2 * END_LINES;
  if (hidden > 1) lines.splice(END_LINES, hidden, `... ${hidden} more`);
  return lines.length === 0 ? [] : [`${heading}:`, ...indent(lines)];
}

function trapNote(vector: number | undefined): string {
  if (vector === undefined) return "";
  return `  <- ${vector < FIRST_INTERRUPT ? exceptionName(vector) : "interrupted"} here`;
}

function lockLine({ name, cpu, pid, acquired }: HeldLock): string {
  const holder = cpu === undefined ? `thread ${pid}` : `CPU ${cpu}`;
  return `${name}, by ${holder}${acquired.length > 0 ? `, acquired in ${formatFrame(acquired[0])}` : ""}`;
}

export function lockLines(locks: readonly HeldLock[]): string[] {
  if (locks.length === 0) return ["locks held: none"];
  const lines = locks.map(lockLine);
  const hidden = lines.length - MOST_LOCKS;
  if (hidden > 1) lines.splice(MOST_LOCKS, hidden, `... ${hidden} more`);
  return ["locks held:", ...indent(lines)];
}
