// The display: a VGA in the CGA's 80x25 text mode. Its memory is ordinary RAM.
// All its registers can be written and read back. Those for the cursor, scrolling and colours also take effect.

import type { PortDevice } from "./device.js";
import { MISSING, type ReportMissing } from "./missing.js";
import { readCells, SCREEN_COLUMNS, SCREEN_ROWS, type Screen } from "./screen.js";

export const CGA_ADDRESS = 0xb8000;
export const CGA_SIZE = 0x8000;

const PORT = {
  attribute: 0x3c0,
  attributeRead: 0x3c1,
  miscellaneous: 0x3c2,
  sequencer: 0x3c4,
  dacReadIndex: 0x3c7,
  dacWriteIndex: 0x3c8,
  dacData: 0x3c9,
  miscellaneousRead: 0x3cc,
  graphics: 0x3ce,
  crt: 0x3d4,
  status: 0x3da,
};
export const CGA_PORTS = [...Array.from({ length: 16 }, (_, i) => PORT.attribute + i), 0x3d4, 0x3d5, PORT.status];

const CRT = { cursorStart: 10, startHigh: 12, cursorHigh: 14 };
const CURSOR_OFF = 0x20;
const RETRACE = 0x09;
const GRAPHICS_MODE = { register: 6, bit: 1 };
/** A font is loaded by writing to plane 2 alone. */
const PLANE_MASK = { register: 2, font: 4 };

/** A bank of registers has an index port, and a data port just after it. */
const bank = (values: readonly number[]) => ({
  index: 0,
  registers: Uint8Array.from({ length: 32 }, (_, i) => values[i] ?? 0),
});

/** The first 64 colours are the EGA's: bits 2 to 0 give two thirds of red, green and blue, and bits 5 to 3 a third. */
function defaultDac(): Uint8Array {
  return Uint8Array.from({ length: 3 * 256 }, (_, i) => {
    const bits = i < 3 * 64 ? Math.floor(i / 3) >> (2 - (i % 3)) : 0;
    return 42 * (bits & 1) + 21 * ((bits >> 3) & 1);
  });
}

export class Cga implements PortDevice {
  /** As the BIOS leaves mode 3. */
  state = {
    crt: bank([
      0x5f, 0x4f, 0x50, 0x82, 0x55, 0x81, 0xbf, 0x1f, 0, 0x4f, 0x0d, 0x0e, 0, 0, 0, 0, 0x9c, 0x8e, 0x8f, 0x28,
    ]),
    sequencer: bank([3, 0, 3, 0, 2]),
    graphics: bank([0, 0, 0, 0, 0, 0x10, 0x0e, 0x0f, 0xff]),
    attribute: bank([0, 1, 2, 3, 4, 5, 0x14, 7, 0x38, 0x39, 0x3a, 0x3b, 0x3c, 0x3d, 0x3e, 0x3f, 0x0c, 0, 0x0f, 8]),
    /** The attribute port takes an index and a value in turn. */
    attributeDataNext: false,
    miscellaneous: 0x67,
    /** Six bits each of red, green and blue, and the places of the next read and write. */
    dac: defaultDac(),
    dacRead: 0,
    dacWrite: 0,
    status: 0,
  };

  constructor(private readonly missing: ReportMissing) {}

  read(port: number): number {
    const { state } = this;
    const bank = this.bankAt(port);
    if (bank) return port & 1 ? bank.registers[bank.index] : bank.index;
    if (port === PORT.attribute) return state.attribute.index;
    if (port === PORT.attributeRead) return state.attribute.registers[state.attribute.index & 0x1f];
    if (port === PORT.miscellaneousRead) return state.miscellaneous;
    if (port === PORT.dacData) return state.dac[state.dacRead++ % state.dac.length];
    if (port !== PORT.status) return 0;
    state.attributeDataNext = false;
    // A program that waits for the retrace to start or to end goes on at once.
    state.status ^= RETRACE;
    return state.status;
  }

  write(port: number, value: number): void {
    const { state } = this;
    const bank = this.bankAt(port);
    if (bank && port & 1) {
      bank.registers[bank.index] = value;
      this.checkMode();
    } else if (bank) bank.index = value & 0x1f;
    else if (port === PORT.attribute) {
      if (state.attributeDataNext) state.attribute.registers[state.attribute.index & 0x1f] = value;
      else state.attribute.index = value & 0x3f;
      state.attributeDataNext = !state.attributeDataNext;
    } else if (port === PORT.miscellaneous) state.miscellaneous = value;
    else if (port === PORT.dacReadIndex) state.dacRead = 3 * value;
    else if (port === PORT.dacWriteIndex) state.dacWrite = 3 * value;
    else if (port === PORT.dacData) state.dac[state.dacWrite++ % state.dac.length] = value & 0x3f;
  }

  /** `memory` is the CGA_SIZE bytes at CGA_ADDRESS. */
  screen(memory: Uint8Array): Screen {
    const { registers } = this.state.crt;
    const pair = (high: number): number => (registers[high] << 8) | registers[high + 1];
    const start = pair(CRT.startHigh);
    const position = pair(CRT.cursorHigh) - start;
    const onScreen = position >= 0 && position < SCREEN_COLUMNS * SCREEN_ROWS;
    return {
      ...readCells(memory.subarray(2 * start), this.palette()),
      cursor: { row: Math.floor(position / SCREEN_COLUMNS), column: position % SCREEN_COLUMNS },
      cursorVisible: onScreen && !(registers[CRT.cursorStart] & CURSOR_OFF),
    };
  }

  private bankAt(port: number): ReturnType<typeof bank> | undefined {
    const { crt, sequencer, graphics } = this.state;
    const first = port & ~1;
    if (first === PORT.crt) return crt;
    return first === PORT.sequencer ? sequencer : first === PORT.graphics ? graphics : undefined;
  }

  private checkMode(): void {
    const { graphics, sequencer } = this.state;
    if (graphics.registers[GRAPHICS_MODE.register] & GRAPHICS_MODE.bit) this.missing(MISSING.graphics);
    else if (sequencer.registers[PLANE_MASK.register] === PLANE_MASK.font) this.missing(MISSING.font);
  }

  private palette(): string[] {
    const { attribute, dac } = this.state;
    return Array.from(attribute.registers.subarray(0, 16), (entry) => {
      const levels = dac.subarray(3 * (entry & 0x3f), 3 * (entry & 0x3f) + 3);
      return `#${Array.from(levels, (level) => ((level << 2) | (level >> 4)).toString(16).padStart(2, "0")).join("")}`;
    });
  }
}
