// The 8042 keyboard controller, which also holds the A20 gate and the reset line (as does port 0x92).
// The gate's setting can be read back, but addresses never wrap: the machine starts with it open, as QEMU's BIOS does.
// The mouse on its second port answers commands, so that a driver does not hang, but it never moves.

import type { IrqLine, PortDevice } from "./device.js";
import { MISSING, type ReportMissing } from "./missing.js";

const DATA_PORT = 0x60;
const COMMAND_PORT = 0x64;
const FAST_GATE_PORT = 0x92;

const COMMAND = {
  readMode: 0x20,
  writeMode: 0x60,
  testMousePort: 0xa9,
  selfTest: 0xaa,
  testKeyboardPort: 0xab,
  readOutput: 0xd0,
  writeOutput: 0xd1,
  writeMouse: 0xd4,
  reset: 0xfe,
};
const MODE_INTERRUPT = 0x01;
const MODE_MOUSE_INTERRUPT = 0x02;
const MODE_TRANSLATE = 0x40;
const OUTPUT_RUNNING = 0x01;
const A20 = 0x02;
/** Self-test passed, keyboard not locked. */
const STATUS_NORMAL = 0x14;
const STATUS_FULL = 0x01;
const STATUS_MOUSE = 0x20;
/** Marks a byte in the queue as the mouse's. */
const FROM_MOUSE = 0x100;

const ACKNOWLEDGE = 0xfa;
/** The answers to echo, identify and reset. Every other byte is acknowledged. */
const KEYBOARD_REPLIES: Readonly<Record<number, readonly number[]>> = {
  238: [0xee],
  242: [ACKNOWLEDGE, 0xab, 0x41],
  255: [ACKNOWLEDGE, 0xaa],
};
/** The answers to the requests for status and for a packet, to identify and to reset. */
const MOUSE_REPLIES: Readonly<Record<number, readonly number[]>> = {
  233: [ACKNOWLEDGE, 0, 2, 100],
  235: [ACKNOWLEDGE, 8, 0, 0],
  242: [ACKNOWLEDGE, 0],
  255: [ACKNOWLEDGE, 0xaa, 0],
};

export class KeyboardController implements PortDevice {
  state = { queue: [] as number[], lastByte: 0, mode: 0x45, a20: A20, command: 0 };

  constructor(
    private readonly irq: IrqLine,
    private readonly reset: () => void,
    private readonly mouseIrq: IrqLine = () => {},
    private readonly missing: ReportMissing = () => {},
  ) {}

  /** Queues scan codes of set 1. */
  receive(codes: Iterable<number>): void {
    for (const code of codes) this.state.queue.push(code);
    this.updateIrq();
  }

  read(port: number): number {
    const { state } = this;
    if (port === FAST_GATE_PORT) return state.a20;
    if (port === COMMAND_PORT) {
      if (state.queue.length === 0) return STATUS_NORMAL;
      return STATUS_NORMAL | STATUS_FULL | (state.queue[0] & FROM_MOUSE ? STATUS_MOUSE : 0);
    }
    state.lastByte = (state.queue.shift() ?? state.lastByte) & 0xff;
    this.updateIrq();
    return state.lastByte;
  }

  write(port: number, value: number): void {
    if (port === DATA_PORT) this.writeData(value);
    else if (port === COMMAND_PORT) this.execute(value);
    else this.setOutput(value ^ OUTPUT_RUNNING);
  }

  private execute(command: number): void {
    const { state } = this;
    state.command = command;
    if (command === COMMAND.readMode) this.reply(state.mode);
    else if (command === COMMAND.selfTest) this.reply(0x55);
    else if (command === COMMAND.testKeyboardPort || command === COMMAND.testMousePort) this.reply(0);
    else if (command === COMMAND.readOutput) this.reply(OUTPUT_RUNNING | state.a20);
    else if (command === COMMAND.reset) this.reset();
  }

  private writeData(value: number): void {
    const { state } = this;
    if (state.command === COMMAND.writeMode) {
      state.mode = value;
      if (value & MODE_INTERRUPT && !(value & MODE_TRANSLATE)) this.missing(MISSING.scanCodeSet);
    } else if (state.command === COMMAND.writeMouse) {
      this.missing(MISSING.mouse);
      this.reply(...(MOUSE_REPLIES[value] ?? [ACKNOWLEDGE]).map((byte) => byte | FROM_MOUSE));
    } else if (state.command === COMMAND.writeOutput) this.setOutput(value);
    else this.reply(...(KEYBOARD_REPLIES[value] ?? [ACKNOWLEDGE]));
    state.command = 0;
  }

  private setOutput(value: number): void {
    this.state.a20 = value & A20;
    if (!(value & OUTPUT_RUNNING)) this.reset();
  }

  /** A reply replaces whatever was unread. */
  private reply(...bytes: number[]): void {
    this.state.queue = bytes;
    this.updateIrq();
  }

  private updateIrq(): void {
    const { queue, mode } = this.state;
    const fromMouse = (queue[0] & FROM_MOUSE) !== 0;
    this.irq(queue.length > 0 && !fromMouse && (mode & MODE_INTERRUPT) !== 0);
    this.mouseIrq(fromMouse && (mode & MODE_MOUSE_INTERRUPT) !== 0);
  }
}
