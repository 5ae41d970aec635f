// The CGA text display: its controller's registers, and the reading of its memory, which is ordinary RAM.

import type { PortDevice } from "./device.js";

export const CGA_ADDRESS = 0xb8000;
const COLUMNS = 80;
const ROWS = 25;
export const CGA_SIZE = 2 * COLUMNS * ROWS;

const INDEX_PORT = 0x3d4;
const DATA_PORT = 0x3d5;
const CURSOR_HIGH = 14;
const CURSOR_LOW = 15;
const RETRACE = 0x09;

export interface Screen {
  /** Without trailing blanks. */
  readonly lines: readonly string[];
  readonly cursor: { readonly row: number; readonly column: number };
}

export class Cga implements PortDevice {
  state = { index: 0, registers: new Uint8Array(32), status: 0 };

  read(port: number): number {
    const { state } = this;
    if (port === INDEX_PORT) return state.index;
    if (port === DATA_PORT) return state.registers[state.index];
    // A program that waits for the retrace to start or to end goes on at once.
    state.status ^= RETRACE;
    return state.status;
  }

  write(port: number, value: number): void {
    if (port === INDEX_PORT) this.state.index = value & 0x1f;
    else if (port === DATA_PORT) this.state.registers[this.state.index] = value;
  }

  /** `cells` is the display's memory: a character and its colours for each position. */
  screen(cells: Uint8Array): Screen {
    const { registers } = this.state;
    const position = (registers[CURSOR_HIGH] << 8) | registers[CURSOR_LOW];
    const lines = Array.from({ length: ROWS }, (_, row) => {
      const codes = Array.from({ length: COLUMNS }, (_, column) => cells[2 * (row * COLUMNS + column)] || 0x20);
      return String.fromCharCode(...codes).trimEnd();
    });
    return { lines, cursor: { row: Math.floor(position / COLUMNS), column: position % COLUMNS } };
  }
}
