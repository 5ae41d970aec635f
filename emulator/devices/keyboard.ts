// The 8042 keyboard controller, which also holds the A20 gate and the reset line (as does port 0x92).
// The gate's setting can be read back, but addresses never wrap: the machine starts with it open, as QEMU's BIOS does.

import type { IrqLine, PortDevice } from "./device.js";

const DATA_PORT = 0x60;
const COMMAND_PORT = 0x64;
const FAST_GATE_PORT = 0x92;

const COMMAND = { readMode: 0x20, writeMode: 0x60, selfTest: 0xaa, readOutput: 0xd0, writeOutput: 0xd1, reset: 0xfe };
const MODE_INTERRUPT = 0x01;
const OUTPUT_RUNNING = 0x01;
const A20 = 0x02;
/** Self-test passed, keyboard not locked. */
const STATUS_NORMAL = 0x14;
const ACKNOWLEDGE = 0xfa;

export class KeyboardController implements PortDevice {
  state = { queue: [] as number[], lastByte: 0, mode: 0x45, a20: A20, command: 0 };

  constructor(
    private readonly irq: IrqLine,
    private readonly reset: () => void,
  ) {}

  /** Queues scan codes of set 1. */
  receive(codes: Iterable<number>): void {
    for (const code of codes) this.state.queue.push(code);
    this.updateIrq();
  }

  read(port: number): number {
    const { state } = this;
    if (port === FAST_GATE_PORT) return state.a20;
    if (port === COMMAND_PORT) return STATUS_NORMAL | (state.queue.length > 0 ? 1 : 0);
    state.lastByte = state.queue.shift() ?? state.lastByte;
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
    else if (command === COMMAND.readOutput) this.reply(OUTPUT_RUNNING | state.a20);
    else if (command === COMMAND.reset) this.reset();
  }

  private writeData(value: number): void {
    const { state } = this;
    if (state.command === COMMAND.writeMode) state.mode = value;
    else if (state.command === COMMAND.writeOutput) this.setOutput(value);
    else this.reply(ACKNOWLEDGE);
    state.command = 0;
  }

  private setOutput(value: number): void {
    this.state.a20 = value & A20;
    if (!(value & OUTPUT_RUNNING)) this.reset();
  }

  /** A reply replaces whatever was unread. */
  private reply(byte: number): void {
    this.state.queue = [byte];
    this.updateIrq();
  }

  private updateIrq(): void {
    this.irq(this.state.queue.length > 0 && (this.state.mode & MODE_INTERRUPT) !== 0);
  }
}
