// Notices a kernel that prints on the CGA screen and not on the serial port, which is the console that is shown.

import type { Machine } from "../../emulator/index.js";

/** Many a kernel prints its first lines before it has set up the serial port. So it gets this many guest seconds. */
const PATIENCE = { fromPowerOn: 10, fromFirstProgram: 0.5 };
const LINES_QUOTED = 6;

export class ScreenOnlyWatch {
  private serialBytes = 0;
  /** Whether something was sent after the first program had started. */
  private serialWorks = false;
  private deadline = PATIENCE.fromPowerOn;
  private stopObserving: (() => void) | undefined;

  /** The machine must not have run yet. */
  constructor(private readonly machine: Machine) {
    this.stopObserving = machine.observe({
      serialOutput: () => {
        this.serialBytes++;
        if (machine.userInstructions > 0) this.serialWorks = true;
      },
    });
  }

  /**
   * The last lines of the screen, the first time that it holds more characters than the serial port has carried.
   * `final` tells that the guest will print nothing more for now, so that there is no reason to wait.
   */
  check(final: boolean): string[] | undefined {
    const { machine } = this;
    if (!this.stopObserving) return undefined;
    if (this.serialWorks) return this.end(undefined);
    if (machine.userInstructions > 0) {
      this.deadline = Math.min(this.deadline, machine.guestSeconds + PATIENCE.fromFirstProgram);
    }
    if (!final && machine.guestSeconds < this.deadline) return undefined;
    const lines = machine.screen().lines.filter((line) => line !== "");
    const characters = lines.join("").replaceAll(" ", "").length;
    return characters > this.serialBytes ? this.end(lines.slice(-LINES_QUOTED)) : undefined;
  }

  private end(lines: string[] | undefined): string[] | undefined {
    this.stopObserving?.();
    this.stopObserving = undefined;
    return lines;
  }
}
