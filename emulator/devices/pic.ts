// The two cascaded 8259 interrupt controllers, with fixed priorities and edge triggering.

import type { IrqLine, PortDevice } from "./device.js";

const CASCADE = 2;
const SPURIOUS = 7;

interface Chip {
  base: number;
  mask: number;
  requested: number;
  inService: number;
  automaticEoi: boolean;
  readInService: boolean;
  /** The numbers of the initialisation words that are still to come. */
  expected: number[];
}

function newChip(base: number): Chip {
  return { base, mask: 0xff, requested: 0, inService: 0, automaticEoi: false, readInService: false, expected: [] };
}

/** The most urgent unmasked request that no interrupt in service blocks, or -1. */
function pendingLevel(chip: Chip, requested: number): number {
  const candidates = (requested & ~chip.mask) | chip.inService;
  const first = candidates & -candidates;
  return first & chip.inService ? -1 : 31 - Math.clz32(first);
}

function accept(chip: Chip, level: number): void {
  chip.requested &= ~(1 << level);
  if (!chip.automaticEoi) chip.inService |= 1 << level;
}

export class Pic implements PortDevice {
  state = { master: newChip(0x08), slave: newChip(0x70), output: false };

  constructor(private readonly output: IrqLine) {}

  setIrq(irq: number, high: boolean): void {
    const chip = irq < 8 ? this.state.master : this.state.slave;
    if (high) chip.requested |= 1 << (irq & 7);
    else chip.requested &= ~(1 << (irq & 7));
    this.update();
  }

  /** The CPU takes the interrupt: returns its vector. */
  acknowledge(): number {
    const { master, slave } = this.state;
    const level = this.masterLevel();
    if (level < 0) return master.base + SPURIOUS;
    let vector = master.base + level;
    accept(master, level);
    if (level === CASCADE) {
      const slaveLevel = pendingLevel(slave, slave.requested);
      accept(slave, slaveLevel);
      vector = slave.base + slaveLevel;
    }
    this.update();
    return vector;
  }

  read(port: number): number {
    const chip = this.chipAt(port);
    if (port & 1) return chip.mask;
    return chip.readInService ? chip.inService : chip.requested;
  }

  write(port: number, value: number): void {
    const chip = this.chipAt(port);
    if (port & 1) {
      const word = chip.expected.shift();
      if (word === undefined) chip.mask = value;
      else if (word === 2) chip.base = value & 0xf8;
      else if (word === 4) chip.automaticEoi = (value & 2) !== 0;
    } else if (value & 0x10) {
      const expected = [2, ...(value & 2 ? [] : [3]), ...(value & 1 ? [4] : [])];
      Object.assign(chip, newChip(chip.base), { mask: 0, expected });
    } else if (value & 0x08) {
      if (value & 2) chip.readInService = (value & 1) !== 0;
    } else if (value & 0x20) {
      // End of interrupt: of a named level, or of the most urgent one.
      chip.inService &= value & 0x40 ? ~(1 << (value & 7)) : chip.inService - 1;
    }
    this.update();
  }

  private chipAt(port: number): Chip {
    return port & 0x80 ? this.state.slave : this.state.master;
  }

  private masterLevel(): number {
    const { master, slave } = this.state;
    const cascaded = pendingLevel(slave, slave.requested) < 0 ? 0 : 1 << CASCADE;
    return pendingLevel(master, master.requested | cascaded);
  }

  private update(): void {
    const high = this.masterLevel() >= 0;
    if (high === this.state.output) return;
    this.state.output = high;
    this.output(high);
  }
}
