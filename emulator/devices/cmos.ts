// The CMOS clock and its battery-backed bytes. The date follows guest time from a fixed start, never the host's clock.

import { type Clock, type PortDevice, TIME_PER_SECOND } from "./device.js";
import { MISSING, type ReportMissing } from "./missing.js";

const STATUS_A = 0x0a;
const STATUS_B = 0x0b;
const STATUS_D = 0x0d;
const BINARY_MODE = 0x04;
/** The periodic, alarm and update interrupts. */
const INTERRUPT_ENABLES = 0x70;

const DATE_FIELDS: Readonly<Record<number, (date: Date) => number>> = {
  0: (date) => date.getUTCSeconds(),
  2: (date) => date.getUTCMinutes(),
  4: (date) => date.getUTCHours(),
  6: (date) => date.getUTCDay() + 1,
  7: (date) => date.getUTCDate(),
  8: (date) => date.getUTCMonth() + 1,
  9: (date) => date.getUTCFullYear() % 100,
  50: (date) => Math.floor(date.getUTCFullYear() / 100),
};

export class Cmos implements PortDevice {
  state: { index: number; startDate: number; bytes: Uint8Array };

  /** `startDate` is in milliseconds since 1970. */
  constructor(
    private readonly clock: Clock,
    startDate: number,
    ramSize: number,
    private readonly missing: ReportMissing = () => {},
  ) {
    const bytes = new Uint8Array(128);
    const view = new DataView(bytes.buffer);
    bytes[STATUS_A] = 0x26;
    bytes[STATUS_B] = 0x02; // 24 hours, BCD
    bytes[STATUS_D] = 0x80; // the battery is good
    // Memory sizes: kilobytes below 1 MB, kilobytes above it (twice), and 64 KB units above 16 MB.
    const extended = Math.min(0xffff, (ramSize >>> 10) - 1024);
    view.setUint16(0x15, 640, true);
    view.setUint16(0x17, extended, true);
    view.setUint16(0x30, extended, true);
    view.setUint16(0x34, Math.max(0, (ramSize >>> 16) - 256), true);
    this.state = { index: 0, startDate, bytes };
  }

  read(port: number): number {
    const { index, bytes, startDate } = this.state;
    if (!(port & 1)) return 0xff;
    if (!(index in DATE_FIELDS)) return bytes[index];
    const value = DATE_FIELDS[index](new Date(startDate + (this.clock.now() / TIME_PER_SECOND) * 1000));
    return bytes[STATUS_B] & BINARY_MODE ? value : (Math.floor(value / 10) << 4) | (value % 10);
  }

  write(port: number, value: number): void {
    const { state } = this;
    if (!(port & 1)) state.index = value & 0x7f;
    else state.bytes[state.index] = state.index === STATUS_A ? value & 0x7f : value;
    if (state.bytes[STATUS_B] & INTERRUPT_ENABLES) this.missing(MISSING.clockInterrupt);
  }
}
