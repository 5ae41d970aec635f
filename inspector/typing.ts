// What a script types: commands for the shell, and lines of input for programs.

import type { Machine } from "../emulator/index.js";
import { scanCodes } from "./hardware/scan-codes.js";

/** xv6's console drops input beyond this many unread bytes, so the rest of a longer line is typed slowly. */
const CONSOLE_BUFFER = 128;
const CTRL_D = "\x04";
/** As a line of input, this stands for Ctrl-D. */
const END_OF_FILE = "^D";

/** Why a command cannot be typed as one line, if it cannot. */
export function commandProblem(command: string): string | undefined {
  const at = command.search(/[^\t\P{Cc}]/u);
  if (at < 0) return undefined;
  const code = command.charCodeAt(at).toString(16).padStart(2, "0");
  return `character ${at + 1} of the command is the control character 0x${code}; a command is one line of text`;
}

/** A text as the lines that it has. A last line needs no line break. */
export const linesOf = (text: string): string[] => text.replace(/\r?\n$/, "").split(/\r?\n/);

/** The keys for a line of input. Ctrl-D hands a line over as Enter does, so no Enter follows it. */
export function keysOfInput(line: string): string {
  if (line === END_OF_FILE) return CTRL_D;
  return line.endsWith(CTRL_D) ? line : `${line}\n`;
}

export type InputDevice = "serial" | "keyboard";

export class InputFeeder {
  /** The rest of a long line, last byte first. */
  state = { untyped: [] as number[] };

  constructor(
    private readonly machine: Machine,
    private readonly device: InputDevice = "serial",
  ) {}

  /** Returns the number of bytes. */
  begin(keys: string): number {
    const bytes = new TextEncoder().encode(keys);
    this.state.untyped = [...bytes.subarray(CONSOLE_BUFFER)].reverse();
    this.send(bytes.subarray(0, CONSOLE_BUFFER));
    return bytes.length;
  }

  /** Once a tick. Returns whether there was a byte left to type. */
  goOn(): boolean {
    const byte = this.state.untyped.pop();
    if (byte !== undefined) this.send([byte]);
    return byte !== undefined;
  }

  private send(bytes: Iterable<number>): void {
    if (this.device === "serial") this.machine.sendSerial(bytes);
    else this.machine.sendScanCodes(scanCodes(String.fromCharCode(...bytes)).flat());
  }
}
