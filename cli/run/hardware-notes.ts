// What to tell the user about hardware while a run goes on: what the machine lacks, and text that only the screen has.

import { describeMissing, ScreenOnlyWatch, type SystemView } from "../../inspector/index.js";

export class HardwareNotes {
  /** How the user can see the screen; undefined once they have seen it. */
  screenAdvice: string | undefined = "Run with --screen to see it.";
  private readonly screenOnly: ScreenOnlyWatch;
  private told = 0;

  /** The machine must not have run yet. */
  constructor(private readonly view: SystemView) {
    this.screenOnly = new ScreenOnlyWatch(view.machine);
  }

  /** The notes that are new. `final` tells that the guest has stopped. */
  take(final: boolean): string[][] {
    const uses = this.view.machine.missingHardware.slice(this.told);
    this.told += uses.length;
    const notes = uses.map((use) => describeMissing(this.view, use));
    const lines = this.screenAdvice && this.screenOnly.check(final);
    if (lines) {
      notes.push([
        `note: the kernel wrote text to the CGA screen that it did not send to the serial port. ${this.screenAdvice}`,
        ...lines.map((line) => `  | ${line}`),
      ]);
    }
    return notes;
  }
}
