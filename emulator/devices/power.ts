// The ports through which guests written for QEMU and Bochs switch the machine off.

import type { PortDevice } from "./device.js";

/** The ACPI control register in current QEMU, and in Bochs and QEMU before 2.0. */
const ACPI_PORTS = [0x604, 0xb004];
const ACPI_ENABLED = 1;
const SLEEP_ENABLE = 0x2000;
/** The usual places of QEMU's isa-debug-exit device. */
const EXIT_PORTS = [0xf4, 0x501];
/** Bochs stops when this word is written to its port, a letter at a time. */
const BOCHS_PORT = 0x8900;
const BOCHS_WORD = "Shutdown";

export const POWER_PORTS = [...ACPI_PORTS, ...EXIT_PORTS, BOCHS_PORT];

export class PowerControl implements PortDevice {
  readonly wide = true;
  state = { matched: 0 };

  /** `code` is the value written to an exit port, and zero for the other ways. */
  constructor(private readonly powerOff: (code: number) => void) {}

  read(port: number): number {
    return ACPI_PORTS.includes(port) ? ACPI_ENABLED : 0;
  }

  write(port: number, value: number): void {
    const { state } = this;
    if (EXIT_PORTS.includes(port)) this.powerOff(value);
    else if (port === BOCHS_PORT) {
      state.matched = value === BOCHS_WORD.charCodeAt(state.matched) ? state.matched + 1 : 0;
      if (state.matched === BOCHS_WORD.length) this.powerOff(0);
    } else if (value & SLEEP_ENABLE) this.powerOff(0);
  }
}
