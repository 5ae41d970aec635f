// The 8253 interval timer. Counter 0 drives IRQ 0; counter 2 can be polled through port 0x61.

import { type Clock, type IrqLine, nextPeriod, type PortDevice, TIME_PER_SECOND, type Timer } from "./device.js";
import { MISSING, type ReportMissing } from "./missing.js";

const TIME_PER_COUNT = TIME_PER_SECOND / 1_193_182;
const CONTROL_PORT = 0x43;
const SPEAKER_PORT = 0x61;
const SPEAKER_ON = 0x02;
const ACCESS = { latch: 0, low: 1, high: 2, both: 3 };

interface Counter {
  access: number;
  periodic: boolean;
  reload: number;
  loadedAt: number;
  /** The low byte of a count whose high byte is still to be written. */
  lowByte: number | undefined;
  /** Latched bytes that are still to be read. */
  unread: number[];
}

function newCounter(): Counter {
  return { access: ACCESS.both, periodic: false, reload: 0x10000, loadedAt: 0, lowByte: undefined, unread: [] };
}

export class Pit implements PortDevice, Timer {
  state = { counters: [newCounter(), newCounter(), newCounter()], deadline: Infinity, speaker: 0 };

  constructor(
    private readonly clock: Clock,
    private readonly irq: IrqLine,
    private readonly missing: ReportMissing = () => {},
  ) {}

  get deadline(): number {
    return this.state.deadline;
  }

  expire(now: number): void {
    const { periodic, reload } = this.state.counters[0];
    this.state.deadline = periodic ? nextPeriod(this.state.deadline, reload * TIME_PER_COUNT, now) : Infinity;
    this.irq(true);
  }

  read(port: number): number {
    const { counters, speaker } = this.state;
    if (port === SPEAKER_PORT) return speaker | (this.elapsed(counters[2]) >= counters[2].reload ? 0x20 : 0);
    if (port === CONTROL_PORT) return 0xff;
    const counter = counters[port & 3];
    this.latch(counter);
    return counter.unread.shift() ?? 0;
  }

  write(port: number, value: number): void {
    if (port === SPEAKER_PORT && value & SPEAKER_ON) this.missing(MISSING.speaker);
    if (port === SPEAKER_PORT) this.state.speaker = value & 0x0f;
    else if (port === CONTROL_PORT) this.control(value);
    else this.load(port & 3, value);
  }

  private control(value: number): void {
    const index = value >> 6;
    const access = (value >> 4) & 3;
    if (index === 3) return;
    if (access === ACCESS.latch) {
      this.latch(this.state.counters[index]);
      return;
    }
    // Modes 2 and 3 reload themselves.
    this.state.counters[index] = { ...newCounter(), access, periodic: (value & 0x04) !== 0 };
    if (index === 0) this.setDeadline(Infinity);
  }

  private load(index: number, byte: number): void {
    const counter = this.state.counters[index];
    if (counter.access === ACCESS.both && counter.lowByte === undefined) {
      counter.lowByte = byte;
      return;
    }
    const count = counter.access === ACCESS.low ? byte : (byte << 8) | (counter.lowByte ?? 0);
    counter.lowByte = undefined;
    counter.reload = count || 0x10000;
    counter.loadedAt = this.clock.now();
    if (index === 0) this.setDeadline(counter.loadedAt + counter.reload * TIME_PER_COUNT);
  }

  private latch(counter: Counter): void {
    if (counter.unread.length > 0) return;
    const elapsed = this.elapsed(counter);
    const count = (counter.reload - (counter.periodic ? elapsed % counter.reload : elapsed)) & 0xffff;
    if (counter.access & ACCESS.low) counter.unread.push(count & 0xff);
    if (counter.access & ACCESS.high) counter.unread.push(count >> 8);
  }

  private elapsed(counter: Counter): number {
    return Math.floor((this.clock.now() - counter.loadedAt) / TIME_PER_COUNT);
  }

  private setDeadline(deadline: number): void {
    this.state.deadline = deadline;
    this.clock.deadlineChanged();
  }
}
