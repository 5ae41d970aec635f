// A 16550 serial port. Sending takes no time, and received bytes queue until the guest reads them, so none is lost.

import type { IrqLine, PortDevice } from "./device.js";

const DATA = 0;
const INTERRUPT_ENABLE = 1;
const INTERRUPT_ID = 2;
const LINE_CONTROL = 3;
const MODEM_CONTROL = 4;
const LINE_STATUS = 5;
const MODEM_STATUS = 6;

const ENABLE_RECEIVE = 0x01;
const ENABLE_SEND = 0x02;
const DIVISOR_LATCH = 0x80;
const LOOPBACK = 0x10;
const DATA_READY = 0x01;
const TRANSMITTER_EMPTY = 0x60;
/** Carrier detect, data set ready, clear to send. */
const MODEM_CONNECTED = 0xb0;
const FIFO_SIZE = 16;

const CAUSE = { none: 0x01, sent: 0x02, received: 0x04 };

export interface SerialLine {
  /** The guest sent a byte. */
  sent(byte: number): void;
  /** The guest took a byte from the receive queue. */
  taken(byte: number): void;
}

export class Uart implements PortDevice {
  state = {
    received: [] as number[],
    divisor: [12, 0],
    interruptEnable: 0,
    lineControl: 3,
    modemControl: 0,
    scratch: 0,
    fifoEnabled: false,
    sendInterrupt: false,
  };

  constructor(
    private readonly line: SerialLine,
    private readonly irq: IrqLine,
  ) {}

  receive(bytes: Iterable<number>): void {
    for (const byte of bytes) this.state.received.push(byte);
    this.updateIrq();
  }

  read(port: number): number {
    const { state } = this;
    const register = port & 7;
    if (register <= INTERRUPT_ENABLE && state.lineControl & DIVISOR_LATCH) return state.divisor[register];
    switch (register) {
      case DATA:
        return this.take();
      case INTERRUPT_ENABLE:
        return state.interruptEnable;
      case INTERRUPT_ID:
        return this.takeCause() | (state.fifoEnabled ? 0xc0 : 0);
      case LINE_CONTROL:
        return state.lineControl;
      case MODEM_CONTROL:
        return state.modemControl;
      case LINE_STATUS:
        return TRANSMITTER_EMPTY | (state.received.length > 0 ? DATA_READY : 0);
      case MODEM_STATUS:
        return MODEM_CONNECTED;
      default:
        return state.scratch;
    }
  }

  write(port: number, value: number): void {
    const { state } = this;
    const register = port & 7;
    if (register <= INTERRUPT_ENABLE && state.lineControl & DIVISOR_LATCH) state.divisor[register] = value;
    else if (register === DATA) this.send(value);
    else if (register === INTERRUPT_ENABLE) {
      if (value & ~state.interruptEnable & ENABLE_SEND) state.sendInterrupt = true;
      state.interruptEnable = value & 0x0f;
      this.updateIrq();
    } else if (register === INTERRUPT_ID) state.fifoEnabled = (value & 1) !== 0;
    else if (register === LINE_CONTROL) state.lineControl = value;
    else if (register === MODEM_CONTROL) state.modemControl = value & 0x1f;
    else if (register > MODEM_STATUS) state.scratch = value;
  }

  private send(byte: number): void {
    const { state } = this;
    state.sendInterrupt = true;
    if (!(state.modemControl & LOOPBACK)) this.line.sent(byte);
    else if (state.received.length < FIFO_SIZE) this.receive([byte]);
    if (state.interruptEnable & ENABLE_SEND) this.updateIrq();
  }

  private take(): number {
    const byte = this.state.received.shift();
    if (byte === undefined) return 0;
    this.line.taken(byte);
    this.updateIrq();
    return byte;
  }

  private get cause(): number {
    const { interruptEnable, received, sendInterrupt } = this.state;
    if (interruptEnable & ENABLE_RECEIVE && received.length > 0) return CAUSE.received;
    return interruptEnable & ENABLE_SEND && sendInterrupt ? CAUSE.sent : CAUSE.none;
  }

  private takeCause(): number {
    const { cause } = this;
    if (cause === CAUSE.sent) {
      this.state.sendInterrupt = false;
      this.updateIrq();
    }
    return cause;
  }

  private updateIrq(): void {
    this.irq(this.cause !== CAUSE.none);
  }
}
