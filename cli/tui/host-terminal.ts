// Takes over the user's terminal, and gives it back as it was.

import { writeSync } from "node:fs";
import { print } from "../output/print.js";
import type { Size } from "./layout.js";

/** The alternate screen, no wrapping at the last column, and marks around pasted text. */
const ENTER = "\x1b[?1049h\x1b[?7l\x1b[?2004h";
const LEAVE = "\x1b[?2026l\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export interface TerminalEvents {
  input(bytes: Buffer): void;
  /** The size may have changed, and the screen must be drawn afresh. */
  disturbed(): void;
  /** A signal has come, or the terminal has gone. */
  hangUp(): void;
}

/** Some pseudo-terminals have no size. */
export function terminalSize(): Size {
  return { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
}

function enter(): void {
  process.stdin.setRawMode(true);
  print(ENTER);
}

function leave(): void {
  try {
    writeSync(1, LEAVE);
    process.stdin.setRawMode(false);
  } catch {
    // The terminal has gone, so there is nothing to restore.
  }
}

/** Returns the function that restores the terminal. However the process exits, that is called. */
export function takeTerminal({ input, disturbed, hangUp }: TerminalEvents): () => void {
  const suspend = (): void => {
    leave();
    process.kill(process.pid, "SIGSTOP");
  };
  const resume = (): void => {
    // The shell has set its own modes meanwhile, although Node still takes the terminal for raw.
    process.stdin.setRawMode(false);
    enter();
    disturbed();
  };
  const restore = (): void => {
    leave();
    for (const [source, event, listener] of listeners) source.off(event, listener);
    process.stdin.pause();
  };
  const listeners: (readonly [NodeJS.EventEmitter, string, (bytes: Buffer) => void])[] = [
    [process.stdin, "data", input],
    [process.stdin, "end", hangUp],
    [process.stdin, "error", hangUp],
    [process.stdout, "resize", disturbed],
    [process, "exit", restore],
    [process, "SIGTSTP", suspend],
    [process, "SIGCONT", resume],
    ...ENDING_SIGNALS.map((signal) => [process, signal, hangUp] as const),
  ];
  for (const [source, event, listener] of listeners) source.on(event, listener);
  enter();
  return restore;
}
