// The 82093 I/O APIC, which turns a device's interrupt request into a message to a CPU.

import { type ApicBus, LEVEL_TRIGGERED, MASKED } from "./apic-message.js";
import type { Device } from "./device.js";

export const IO_APIC_ADDRESS = 0xfec00000;
export const IO_APIC_VERSION = 0x11;

const PIN_COUNT = 24;
const SELECT_OFFSET = 0x00;
const WINDOW_OFFSET = 0x10;
const ID = 0x00;
const VERSION = 0x01;
const TABLE = 0x10;
/** Set in a level-triggered entry from its delivery until the end of the interrupt. */
const AWAITING_EOI = 1 << 14;
const READ_ONLY = AWAITING_EOI | (1 << 12);

export class IoApic implements Device {
  /** `table` has a low and a high word for each pin; `levels` has a bit. */
  state: { id: number; selected: number; levels: number; table: Int32Array };

  constructor(
    id: number,
    private readonly bus: ApicBus,
  ) {
    const table = Int32Array.from({ length: 2 * PIN_COUNT }, (_, word) => (word & 1 ? 0 : MASKED));
    this.state = { id, selected: 0, levels: 0, table };
  }

  read(offset: number): number {
    const { id, selected, table } = this.state;
    if (offset === SELECT_OFFSET) return selected;
    if (offset !== WINDOW_OFFSET) return 0;
    if (selected === VERSION) return ((PIN_COUNT - 1) << 16) | IO_APIC_VERSION;
    return selected < TABLE ? id << 24 : (table[selected - TABLE] ?? 0) >>> 0;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === SELECT_OFFSET) state.selected = value & 0xff;
    if (offset !== WINDOW_OFFSET) return;
    const word = state.selected - TABLE;
    if (state.selected === ID) state.id = (value >> 24) & 0xf;
    else if (word >= 0 && word < state.table.length) {
      state.table[word] = (value & ~READ_ONLY) | (state.table[word] & READ_ONLY);
      this.deliverLevel(word >> 1);
    }
  }

  setIrq(pin: number, high: boolean): void {
    const { state } = this;
    state.levels = high ? state.levels | (1 << pin) : state.levels & ~(1 << pin);
    const low = state.table[2 * pin];
    if (low & LEVEL_TRIGGERED) this.deliverLevel(pin);
    else if (high && !(low & MASKED)) this.bus.send(low, state.table[2 * pin + 1], -1);
  }

  endOfInterrupt(vector: number): void {
    const { table } = this.state;
    for (let pin = 0; pin < PIN_COUNT; pin++) {
      if ((table[2 * pin] & 0xff) !== vector) continue;
      table[2 * pin] &= ~AWAITING_EOI;
      this.deliverLevel(pin);
    }
  }

  private deliverLevel(pin: number): void {
    const { table, levels } = this.state;
    const armed = (table[2 * pin] & (LEVEL_TRIGGERED | MASKED | AWAITING_EOI)) === LEVEL_TRIGGERED;
    if (!armed || !(levels & (1 << pin))) return;
    table[2 * pin] |= AWAITING_EOI;
    this.bus.send(table[2 * pin], table[2 * pin + 1], -1);
  }
}
